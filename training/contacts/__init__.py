"""The contact network: `python -m motionwright.training.contacts RUN`."""
