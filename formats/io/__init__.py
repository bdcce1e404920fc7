"""Bytes, text, tables and arrays, read as data and written whole."""
