"""The error that users are meant to read."""


class MotionwrightError(Exception):
    """A job cannot be done. The message is one line that names the cause and the remedy."""


def check_within(name: str, value: float, low: float, high: float) -> None:
    """Refuse an option that is out of its range, or is no number."""
    if not low <= value <= high:
        raise MotionwrightError(f"The {name} is {value}; choose one from {low} to {high}.")
