"""Benchmarks of the pair sampler, and of capturing two people."""
