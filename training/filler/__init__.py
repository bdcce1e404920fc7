"""The masked-motion transformer: `python -m motionwright.training.filler RUN`."""
