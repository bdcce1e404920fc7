"""Actions, F-curves and their keys."""
