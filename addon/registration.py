"""Add the extension to Blender, and take it out again."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from types import ModuleType

import bpy

from . import preferences
from .runner import status, workers

_registered = ExitStack()


def register(modules: Sequence[ModuleType], command: Callable[[Sequence[str]], int]) -> None:
    """Register each module's `CLASSES`, and call its `register` if it has one. A failure leaves nothing behind.

    A property group with a `scene_property` is stored in each scene under that name.
    """
    with ExitStack() as undo:
        for module in (preferences, status, workers, *modules):
            for cls in getattr(module, "CLASSES", ()):
                bpy.utils.register_class(cls)
                undo.callback(bpy.utils.unregister_class, cls)
                if name := getattr(cls, "scene_property", None):
                    setattr(bpy.types.Scene, name, bpy.props.PointerProperty(type=cls))
                    undo.callback(delattr, bpy.types.Scene, name)
            if hasattr(module, "register"):
                module.register()
                undo.callback(module.unregister)
        undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("motionwright", command))
        _registered.push(undo.pop_all())


def unregister() -> None:
    _registered.close()
