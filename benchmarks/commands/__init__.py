"""Benchmarks of the command line: batches, and long takes."""
