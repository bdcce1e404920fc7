"""Sampling 3D pairs of poses from 2D annotations, after Yin et al. See docs/pairs.md.

Many Markov chains advance at once. The chain, C, is every array's last axis, so that each operation runs over
contiguous memory. Lengths are metres for a pair of standard size, with the floor at z = 0.
"""
