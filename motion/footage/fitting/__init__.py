"""Fit a lifted figure to its keypoints and stand it on a floor. All of it is in the camera's axes, at 30 fps."""
