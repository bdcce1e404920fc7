"""Motionwright: animation authoring for Blender."""
