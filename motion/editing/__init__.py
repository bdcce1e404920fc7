"""Cutting, bridging and keying a motion on any skeleton."""
