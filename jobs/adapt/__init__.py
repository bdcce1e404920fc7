"""Training the networks on the user's footage."""
