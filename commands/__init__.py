"""One module per job of the command line, with `add_arguments(parser)` and `run(arguments)`."""

from importlib import import_module
from types import ModuleType

NAMES = ("adapt", "batch", "capture", "check", "clean", "fingertips", "inbetween", "live", "pairs", "retarget")


def load_commands(only: str = "") -> dict[str, ModuleType]:
    """The commands by name; just the one if `only` names it."""
    return {name: import_module(f".{name}", __name__) for name in ([only] if only in NAMES else NAMES)}
