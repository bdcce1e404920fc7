"""The Markov chains that draw pairs."""
