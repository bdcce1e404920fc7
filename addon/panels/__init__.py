"""The Motionwright tab of the sidebar. Each module lists its `CLASSES`."""
