"""Find the modules of a package, so that a new command, operator or panel is one new file."""

import pkgutil
from importlib import import_module
from types import ModuleType


def modules_of(package: ModuleType, preferred: str = "") -> dict[str, ModuleType]:
    """The package's modules by name, less those that start with an underscore; only the `preferred` if it is one."""
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__) if module.name[0] != "_")
    return {
        name: import_module(f"{package.__name__}.{name}") for name in ([preferred] if preferred in names else names)
    }
