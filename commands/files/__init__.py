"""Reading and writing by suffix: each file goes to the format, or to the part of Blender, that knows it."""
