"""Training of the kinematic policy of embodied capture."""
