"""Batch: any command that takes a file, over a folder. See docs/batch.md."""
