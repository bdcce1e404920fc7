"""Benchmarks of live capture."""
