"""Pairs in Blender. `couple`, `board` and `record` load no numpy, since the panel asks them at every redraw."""
