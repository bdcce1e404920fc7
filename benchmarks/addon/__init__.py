"""Benchmarks of the extension in Blender."""
