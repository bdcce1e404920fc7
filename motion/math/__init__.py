"""Rotations, filters and linear algebra, over any batch shape."""
