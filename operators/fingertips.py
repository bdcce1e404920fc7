"""Match Fingertips: from a recorded take's fingers to a new action on a hand-like rig."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import bpy

from ..addon.scene.selection import find_armature
from ..formats.scene.suffixes import SCENE_INPUTS
from ..jobs.live.options import SIDE
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator, Task
from ._shared.options import values_of, with_options
from ._shared.properties import ARMATURE, MOTION_FILE, SOURCE, absolute

if TYPE_CHECKING:
    from ..jobs.edit.retarget import RetargetResult


@with_options(SIDE)
class FingertipsProperties:
    """The operator's arguments, which the scene also stores for the panel."""

    source: SOURCE
    filepath: MOTION_FILE


class FingertipsSettings(FingertipsProperties, bpy.types.PropertyGroup):
    scene_property = "motionwright_fingertips"


class MOTIONWRIGHT_OT_match_fingertips(FingertipsProperties, JobOperator, bpy.types.Operator):
    """Bend the selected hand, such as a robot's, so that its fingertips follow those of a recorded take"""

    bl_idname = "motionwright.match_fingertips"
    bl_label = "Match Fingertips"
    settings = "motionwright_fingertips"

    armature: ARMATURE

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.armature import animated_frames, read_motion
        from ..addon.armature.bone_maps import bone_map_of
        from ..addon.armature.grippers import target_of
        from ..addon.files.rig_files import read_scene_motion
        from ..jobs.edit.fingertips import match_file, match_fingertips

        hand = find_armature(context, self.armature)
        self._hand, self._target = hand.name, target_of(hand, **values_of(self, SIDE))
        if self.source:
            source = find_armature(context, self.source)
            self._first = animated_frames(source).start
            return partial(match_fingertips, read_motion(source), self._target, bone_map=bone_map_of(source))
        if not self.filepath:
            raise MotionwrightError("No take is chosen; pick an armature or a file under Match Fingertips.")
        path, self._first = absolute(self.filepath), context.scene.frame_start
        if path.suffix.lower() not in SCENE_INPUTS:
            return partial(match_file, path, self._target)
        take, bone_map = read_scene_motion(path)
        return partial(match_fingertips, take, self._target, bone_map=bone_map)

    def finish(self, context: bpy.types.Context, result: "RetargetResult") -> Sequence[str]:
        from ..addon.armature.characters import play_on
        from ..addon.armature.grippers import describe, obeyed_limits
        from ..addon.scene.timing import at_scene_rate

        hand = find_armature(context, self._hand)
        timed = replace(result, motion=at_scene_rate(result.motion, context.scene))
        notes = play_on(hand, timed, f"Fingers on {hand.name}", self._first, left_on=obeyed_limits(hand, self._target))
        return [*notes, *describe(self._target), *result.notes]


CLASSES = (FingertipsSettings, MOTIONWRIGHT_OT_match_fingertips)
