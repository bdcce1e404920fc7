"""Training of the lifter: `python -m motionwright.training.lifter RUN`."""
