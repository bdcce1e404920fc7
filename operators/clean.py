"""Clean Up: remove jitter, mend broken frames and hold planted feet, as a new action on the user's rig."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from ..addon.editors import chosen_bones, listed_bones
from ..addon.preferences import network_settings
from ..addon.selection import find_armature
from ..addon.worker import Task
from ..motion.errors import MotionwrightError
from ..motion.frame_lists import parse_frames
from ._job import JobOperator

if TYPE_CHECKING:
    from ..jobs.filling import FillResult


_LAST_FRAME = 1_048_574  # of Blender's timeline


class CleanProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    scope: EnumProperty(
        name="Frames",
        description="The frames to change. A range is blended in at its ends",
        items=(
            ("ALL", "All", "The rig's whole animation"),
            ("KEYS", "Selected Keys", "From the first selected key to the last"),
            ("RANGE", "Range", "From one frame to another"),
        ),
        options=set(),
    )
    frame_start: IntProperty(name="Start", description="The first frame to change", default=1, options=set())
    frame_end: IntProperty(name="End", description="The last frame to change", default=250, options=set())
    only_selected: BoolProperty(
        name="Selected Bones", description="Change only the bones that are selected", options=set()
    )
    strength: FloatProperty(
        name="Strength",
        description="How much of the smoothing and foot locking to apply. Broken frames are mended at any but 0",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    )
    missing: StringProperty(
        name="Redo",
        description="Frames to make anew from those around them, as in 10-19,40",
    )
    denoise: BoolProperty(
        name="Denoise", description="Remove jitter, and find and mend broken frames", default=True, options=set()
    )
    lock_feet: BoolProperty(
        name="Lock Feet",
        description="Hold planted feet still, and key the contacts so that you can correct them",
        default=True,
        options=set(),
    )
    floor: BoolProperty(
        name="Stand on Floor",
        description="Also stand planted feet on the plane Z = 0, and keep all feet above it",
        options=set(),
    )
    find_contacts: BoolProperty(
        name="Find Again",
        description="Ignore the keyed foot contacts in the range, and replace them with newly found ones",
        options=set(),
    )


class CleanSettings(CleanProperties, bpy.types.PropertyGroup):
    pass


class MOTIONWRIGHT_OT_clean(CleanProperties, JobOperator, bpy.types.Operator):
    """Remove jitter, mend broken frames and hold planted feet still, as a new action"""

    bl_idname = "motionwright.clean"
    bl_label = "Clean Up"
    settings = "motionwright_clean"

    armature: StringProperty(name="Armature", description="Its name; empty for the selected one", options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> set[str]:
        is_open = {name: not self._is_given(name) for name in ("frame_start", "frame_end")}
        if not self._is_given("scope") and not all(is_open.values()):
            self.scope = "RANGE"
            self.frame_start = -_LAST_FRAME if is_open["frame_start"] else self.frame_start
            self.frame_end = _LAST_FRAME if is_open["frame_end"] else self.frame_end
        return super().execute(context)

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.cleaning import prepare_clean
        from ..jobs.clean import CleanOptions

        armature = find_armature(context, self.armature)
        provider, models = network_settings(context)
        options = CleanOptions(
            frames=self._frames(context, armature),
            joints=chosen_bones(armature, self.only_selected),
            strength=self.strength,
            missing=parse_frames(self.missing) if self.missing.strip() else (),
            denoise=self.denoise,
            lock_feet=self.lock_feet,
            floor=self.floor,
            provider=provider,
            models=models,
        )
        self._armature = armature.name
        self._cleaning = prepare_clean(armature, options, obey_contacts=not self.find_contacts)
        return self._cleaning.task

    def finish(self, context: bpy.types.Context, result: "FillResult") -> Sequence[str]:
        return self._cleaning.finish(find_armature(context, self._armature), result)

    def _frames(self, context: bpy.types.Context, armature: bpy.types.Object) -> range | None:
        from ..addon.rig_keys import rig_keys, selected_times

        if self.scope != "KEYS":
            return range(self.frame_start, self.frame_end + 1) if self.scope == "RANGE" else None
        times = selected_times(rig_keys(armature), listed_bones(context, armature))
        if not len(times):
            raise MotionwrightError(
                f"No keys of {armature.name} are selected; select those to clean up in the Dope Sheet or Timeline."
            )
        return range(math.floor(times[0]), math.ceil(times[-1]) + 1)


CLASSES = (CleanSettings, MOTIONWRIGHT_OT_clean)


def register() -> None:
    bpy.types.Scene.motionwright_clean = PointerProperty(type=CleanSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_clean
