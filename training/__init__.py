"""Data, networks and trainers. Needs torch, and is not in the zip."""
