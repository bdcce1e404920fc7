"""Video files and their pictures."""
