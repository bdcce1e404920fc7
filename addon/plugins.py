"""Find the modules of a package, so that a new operator or panel is one new file."""

import pkgutil
from importlib import import_module
from types import ModuleType


def modules_of(package: ModuleType) -> dict[str, ModuleType]:
    """The package's modules by name, less those that start with an underscore."""
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__) if module.name[0] != "_")
    return {name: import_module(f"{package.__name__}.{name}") for name in names}
