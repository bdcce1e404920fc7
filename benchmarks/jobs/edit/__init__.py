"""Benchmarks of Clean Up, In-between and Retarget."""
