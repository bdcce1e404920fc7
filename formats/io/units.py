"""The units of length that files come in."""

METRES_IN = {"metres": 1.0, "centimetres": 0.01, "inches": 0.0254, "millimetres": 0.001}
"""The likeliest first."""
