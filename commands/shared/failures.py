"""What the user is told when a command raises."""

from ...motion.errors import MotionwrightError, missing_runtime


def failure_line(error: Exception) -> str:
    """The cause and the remedy, on one line."""
    if isinstance(error, MotionwrightError):
        return " ".join(str(error).splitlines())
    if isinstance(error, MemoryError):
        return "Out of memory; close other programs or use a shorter take."
    if remedy := missing_runtime(error):
        return remedy
    cause = " ".join(repr(error).splitlines())
    return f"Unexpected {cause}; please report it, with the trace that MOTIONWRIGHT_DEBUG=1 prints."
