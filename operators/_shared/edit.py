"""Operators that say in their tooltip why they cannot run, and those that need no child process."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import bpy

from ...addon.runner import status
from ...addon.scene.datablocks import all_or_nothing
from ...motion.errors import MotionwrightError

# Blender wants a mixin to be a plain class, while the type checker wants to know what it is mixed with.
if TYPE_CHECKING:
    from bpy.types import Operator as _Operator
else:
    _Operator = object


class Explained(_Operator):
    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        """What the user must do first; empty if nothing."""
        return ""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        running = "Another job is running; wait for it, or press Esc to cancel it"
        if reason := running if status.running else cls.missing(context):
            cls.poll_message_set(reason)
        return not reason


class Edit(Explained):
    """A change that needs no child process, as one Undo step."""

    bl_options: ClassVar[set[str]] = {"UNDO"}

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        """Make the change, and return notes for the user, the headline first."""
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            with all_or_nothing():
                notes = self.edit(context)
        except MotionwrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for note in reversed(notes):  # the status bar keeps the last report
            self.report({"INFO"}, note)
        status.redraw()
        return {"FINISHED"}
