"""Keypoints as they arrive: from a folder that a tracker is writing, or from a stream. See docs/live.md."""
