"""The simulated humanoid and its world."""
