"""From a motion to a plan that a body with weight could perform."""
