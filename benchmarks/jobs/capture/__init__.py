"""Benchmarks of capture from keypoints and from video."""
