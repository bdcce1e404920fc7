"""Biovision Hierarchy files."""

from .layout import Layout
from .reading import BvhFile, read_bvh
from .writing import bvh_text

__all__ = ["BvhFile", "Layout", "bvh_text", "read_bvh"]
