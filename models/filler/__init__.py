"""The filler and the hallucinator: masked motion to whole motion."""
