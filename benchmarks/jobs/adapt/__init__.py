"""Benchmarks of Adapt."""
