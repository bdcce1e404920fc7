"""Colliders, and making them from meshes."""
