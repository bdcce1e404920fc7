"""Add the extension to Blender, and take it out again."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from types import ModuleType

import bpy

from . import preferences
from .runner import status, workers

_registered = ExitStack()


def register(modules: Sequence[ModuleType], command: Callable[[Sequence[str]], int]) -> None:
    """Register each module's `CLASSES`, and call its `register` if it has one. A failure leaves nothing behind."""
    with ExitStack() as undo:
        for module in (preferences, status, workers, *modules):
            for cls in getattr(module, "CLASSES", ()):
                bpy.utils.register_class(cls)
                undo.callback(bpy.utils.unregister_class, cls)
            if hasattr(module, "register"):
                module.register()
                undo.callback(module.unregister)
        undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("motionwright", command))
        _registered.push(undo.pop_all())


def unregister() -> None:
    _registered.close()
