"""The controller that makes the humanoid perform a plan."""
