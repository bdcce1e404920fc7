"""One module for each pose tracker's own format."""
