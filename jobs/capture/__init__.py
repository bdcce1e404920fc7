"""Capture: footage in, motion and a camera out."""
