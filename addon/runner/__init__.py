"""The child process that runs jobs, and Blender's end of it."""
