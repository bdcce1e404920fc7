"""Embodied capture: a kinematic policy steers the simulated body after the keypoints, a frame at a time."""
