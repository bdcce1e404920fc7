"""Benchmarks of the jobs, through the public API."""
