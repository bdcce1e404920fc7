"""The error that users are meant to read."""

_DLL_INIT_FAILED = 1114


class MotionwrightError(Exception):
    """A job cannot be done. The message is one line that names the cause and the remedy."""


def check_within(name: str, value: float, low: float, high: float) -> None:
    """Refuse an option that is out of its range, or is no number."""
    if not low <= value <= high:
        given, least, most = (str(number).removesuffix(".0") for number in (value, low, high))
        raise MotionwrightError(f"The {name} is {given}; choose one from {least} to {most}.")


def missing_runtime(error: Exception) -> str | None:
    """What to tell the user, if Windows could not load onnxruntime or MuJoCo. Both need a runtime that it may lack."""
    is_unloadable = isinstance(error, ImportError) and "DLL load failed" in str(error)
    if is_unloadable or getattr(error, "winerror", None) == _DLL_INIT_FAILED:
        return "Windows could not load a library; install the latest Microsoft Visual C++ Redistributable for x64."
    return None
