"""In-between and Hallucinate: fill the gaps between the selected keys, as one new action or as several takes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from ..addon.curves.takes import takes_of
from ..addon.preferences import network_settings
from ..addon.scene.editors import chosen_bones, listed_bones
from ..addon.scene.selection import find_armature
from ..motion.editing.frame_lists import parse_frames
from ..motion.errors import MotionwrightError
from ._shared.edit import Edit
from ._shared.job import JobOperator, Task
from ._shared.physics import InScene
from ._shared.properties import ARMATURE

if TYPE_CHECKING:
    from ..jobs.edit.filling import FillResult


class InbetweenProperties:
    """The operators' arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    extend: IntProperty(
        name="Extend",
        description="Frames to add after the last selected key, up to 4 seconds",
        min=0,
        soft_max=96,
        options=set(),
    )
    loop: BoolProperty(
        name="Close Loop",
        description="End on the first key's pose and speed: at the last key if it repeats the first, or else after it",
        options=set(),
    )
    only_selected: BoolProperty(
        name="Selected Bones", description="Fill only the bones that are selected", options=set()
    )
    replace_unselected: BoolProperty(
        name="Replace Unselected",
        description="Make anew your own keys that lie between the selected ones. Otherwise they are met too",
        options=set(),
    )
    lock_feet: BoolProperty(
        name="Lock Feet", description="Hold planted feet still between the keys", default=True, options=set()
    )
    physics: BoolProperty(
        name="Physics",
        description="Last, have a simulated body perform the motion between the keys, which are still met",
        options=set(),
    )


class TakeProperties:
    variants: IntProperty(
        name="Takes",
        description="How many takes to make, each as an action of its own",
        default=4,
        min=1,
        soft_max=16,
        max=64,
        options=set(),
    )
    variety: FloatProperty(
        name="Variety",
        description="How far the takes may stray from the likeliest motion. 1 is as varied as the network was trained",
        default=1,
        min=0.05,
        max=2,
        subtype="FACTOR",
        options=set(),
    )
    seed: IntProperty(
        name="Seed", description="The same seed gives the same takes, and another gives new ones", min=0, options=set()
    )


class InbetweenSettings(InbetweenProperties, TakeProperties, bpy.types.PropertyGroup):
    pass


class _Filling(InbetweenProperties, InScene, JobOperator):
    settings = "motionwright_inbetween"

    armature: ARMATURE
    frames: StringProperty(
        name="Keys",
        description="The frames whose poses to meet, as in 1-10,40, with all between made anew; or the selection",
        options={"SKIP_SAVE"},
    )

    def take_options(self) -> dict[str, Any]:
        return {}

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.curves.key_poses import KeyChoice
        from ..addon.inbetweening import prepare_inbetween
        from ..jobs.edit.in_scene import among
        from ..jobs.edit.options import InbetweenOptions

        armature = find_armature(context, self.armature)
        frames = parse_frames(self.frames) if self.frames.strip() else None
        choice = KeyChoice(frames, self.replace_unselected, listed_bones(context, armature))
        provider, models = network_settings(context)
        options = InbetweenOptions(
            joints=chosen_bones(armature, self.only_selected),
            extend=self.extend,
            loop=self.loop,
            lock_feet=self.lock_feet,
            physics=self.physics,
            provider=provider,
            models=models,
            **self.take_options(),
        )
        self._armature, self._inbetweening = armature.name, prepare_inbetween(armature, choice, options)
        return among(self._inbetweening.task, self.meshes(context) if self.physics else None)

    def finish(self, context: bpy.types.Context, result: "FillResult") -> Sequence[str]:
        return self._inbetweening.finish(find_armature(context, self._armature), result)


class MOTIONWRIGHT_OT_inbetween(_Filling, bpy.types.Operator):
    """Fill the gaps between the selected keys, or else between all, with full-body motion, as a new action"""

    bl_idname = "motionwright.inbetween"
    bl_label = "In-between"


class MOTIONWRIGHT_OT_hallucinate(TakeProperties, _Filling, bpy.types.Operator):
    """Make several different takes through the selected keys, each as an action of its own"""

    bl_idname = "motionwright.hallucinate"
    bl_label = "Hallucinate"

    def take_options(self) -> dict[str, Any]:
        return {"variants": self.variants, "variety": round(self.variety, 4), "seed": self.seed}


class MOTIONWRIGHT_OT_show_take(Edit, bpy.types.Operator):
    """Play this take on the selected rig"""

    bl_idname = "motionwright.show_take"
    bl_label = "Show Take"

    number: IntProperty(name="Take", description="Which of the takes, counting from 1", default=1, min=1)

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        from ..addon.curves.actions import check_keyable, play_action

        armature = find_armature(context)
        check_keyable(armature)
        if self.number > len(takes := takes_of(armature)):
            raise MotionwrightError(f"{armature.name} has {len(takes)} takes; choose one, or Hallucinate first.")
        play_action(armature, takes[self.number - 1])
        return []


CLASSES = (
    InbetweenSettings,
    MOTIONWRIGHT_OT_inbetween,
    MOTIONWRIGHT_OT_hallucinate,
    MOTIONWRIGHT_OT_show_take,
)


def register() -> None:
    bpy.types.Scene.motionwright_inbetween = PointerProperty(type=InbetweenSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_inbetween
