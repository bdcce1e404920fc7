"""One least-squares solver for a body's trajectory, with a file for each cost."""
