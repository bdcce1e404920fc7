"""The error that users are meant to read."""


class MotionwrightError(Exception):
    """A job cannot be done. The message is one line that names the cause and the remedy."""
