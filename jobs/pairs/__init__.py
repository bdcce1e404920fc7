"""Poses of two people in contact."""
