"""Retarget: from another armature or a motion file to a new action on the user's rig."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, PointerProperty, StringProperty

from ..addon.scene.selection import armature_names, find_armature
from ..formats.scene.suffixes import SCENE_INPUTS
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator, Task
from ._shared.properties import path_property

if TYPE_CHECKING:
    from ..jobs.edit.retarget import RetargetResult


class RetargetProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    source: StringProperty(
        name="From",
        description="The armature that has the motion. Leave it empty to use a file",
        search=armature_names,
    )
    filepath: path_property("File", "The motion: BVH, SMPL parameters, 3D joint positions, FBX, glTF or .blend")
    target: StringProperty(
        name="To",
        description="The armature that gets the motion. Leave it empty for the selected one",
        search=armature_names,
    )
    root_motion: EnumProperty(
        name="Root Motion",
        description="What carries the travel over the floor",
        items=(
            ("HIPS", "Hips", "The hips travel"),
            ("BONE", "Root Bone", "The root bone travels along the floor, as game engines expect"),
            ("OBJECT", "Object", "The armature object travels along the floor"),
            ("IN_PLACE", "In Place", "Nothing travels; the hips keep their sway"),
        ),
        options=set(),
    )
    plant_feet: BoolProperty(
        name="Plant Feet",
        description="Hold the feet still wherever the source's are, whatever the rig's proportions",
        default=True,
        options=set(),
    )
    tolerance: FloatProperty(
        name="Tolerance (mm)",
        description="Write only as many Bezier keys as keep every joint within this distance. 0 keys every frame",
        min=0,
        soft_max=50,
        step=100,
        precision=1,
        options=set(),
    )


class RetargetSettings(RetargetProperties, bpy.types.PropertyGroup):
    mapping: EnumProperty(
        name="Bone Map",
        description="Whose bone map to show",
        items=(("TARGET", "Target", "The rig that gets the motion"), ("SOURCE", "Source", "The rig that has it")),
        options=set(),
    )


class MOTIONWRIGHT_OT_retarget(RetargetProperties, JobOperator, bpy.types.Operator):
    """Put the motion of another armature or of a file on a rig, as a new action"""

    bl_idname = "motionwright.retarget"
    bl_label = "Retarget"
    settings = "motionwright_retarget"

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.armature import animated_frames, read_motion
        from ..addon.armature.bone_maps import bone_map_of
        from ..addon.armature.characters import bind_armature
        from ..addon.files.rig_files import read_scene_motion
        from ..addon.scene.timing import scene_rate
        from ..jobs.edit.options import RetargetOptions
        from ..jobs.edit.retarget import retarget, retarget_file
        from ..motion.rigs.roles import RootMotion

        armature = find_armature(context, self.target)
        if not self.source and not self.filepath:
            raise MotionwrightError("No motion is chosen; pick an armature or a file under Retarget in the sidebar.")
        if self.source == armature.name:
            raise MotionwrightError(f"{armature.name} is both source and target; select the rig to get the motion.")
        target = bind_armature(armature)
        root = RootMotion[self.root_motion]
        options = RetargetOptions(root=root, plant_feet=self.plant_feet, fps=scene_rate(context.scene))
        path = Path(bpy.path.abspath(self.filepath)).absolute()
        self._armature, self._name, self._start_frame = armature.name, path.stem, context.scene.frame_start

        if self.source:
            source = find_armature(context, self.source)
            action = source.animation_data and source.animation_data.action
            self._name, self._start_frame = (action or source).name, animated_frames(source).start
            motion, bone_map = read_motion(source), bone_map_of(source)
        elif path.suffix.lower() in SCENE_INPUTS:
            motion, bone_map = read_scene_motion(path)
        else:
            return partial(retarget_file, path, target, options)
        return partial(retarget, motion, target, options, bone_map=bone_map)

    def finish(self, context: bpy.types.Context, result: "RetargetResult") -> Sequence[str]:
        from ..addon.armature.characters import play_on

        armature = find_armature(context, self._armature)
        name = f"{self._name} on {armature.name}"
        return [*play_on(armature, result, name, self._start_frame, self.tolerance / 1000), *result.notes]


CLASSES = (RetargetSettings, MOTIONWRIGHT_OT_retarget)


def register() -> None:
    bpy.types.Scene.motionwright_retarget = PointerProperty(type=RetargetSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_retarget
