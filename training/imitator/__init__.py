"""The imitator: a policy that makes a simulated body follow a reference motion."""
