"""The hand network, and the generated hands that it learns from."""
