"""Live capture, a frame at a time."""
