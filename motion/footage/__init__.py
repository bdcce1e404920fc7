"""Cameras, keypoints, and the people in them."""
