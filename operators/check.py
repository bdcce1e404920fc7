"""Check: measure the selected rig's animation."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import bpy

from ..addon.scene.selection import find_armature
from ._shared.job import JobOperator, Task
from ._shared.properties import ARMATURE

if TYPE_CHECKING:
    from ..jobs.edit.check import CheckResult


class MOTIONWRIGHT_OT_check(JobOperator, bpy.types.Operator):
    """Measure how much the selected rig's animation skates, sinks, floats and shakes"""

    bl_idname = "motionwright.check"
    bl_label = "Check"
    bl_options: ClassVar[set[str]] = set()  # It changes nothing, so there is nothing to undo.

    armature: ARMATURE

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.armature import animated_frames, read_motion
        from ..addon.armature.bone_maps import bone_map_of
        from ..jobs.edit.check import check

        armature = find_armature(context, self.armature)
        frames = animated_frames(armature)
        self._headline = f"{armature.name}, frames {frames[0]} to {frames[-1]}"
        return partial(check, read_motion(armature, frames), bone_map_of(armature), frames[0])

    def finish(self, context: bpy.types.Context, result: "CheckResult") -> Sequence[str]:
        return [self._headline, *result.figures.lines(), *result.notes]


CLASSES = (MOTIONWRIGHT_OT_check,)
