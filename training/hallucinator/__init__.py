"""The generative in-betweener: `python -m motionwright.training.hallucinator RUN`."""
