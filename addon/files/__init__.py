"""The files that only Blender reads and writes."""
