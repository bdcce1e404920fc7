"""File > Import: any motion file, onto a new mannequin or the selected rig."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ..addon.bodies.smpl_data import BODY_KEY
from ..addon.scene.selection import find_armature
from ..formats.scene.suffixes import SCENE_INPUTS
from ..jobs.edit.options import SOURCE_FPS
from ._shared.job import JobOperator, Task
from ._shared.options import property_of, values_of
from ._shared.properties import MOTION_FILE, absolute

if TYPE_CHECKING:
    from ..formats.mocap.motion_file import MotionFile
    from ..jobs.edit.retarget import RetargetResult

_SUFFIXES = (".bvh", ".npz", ".npy", ".smpl", ".pkl", ".pt", ".trc", ".json", ".csv", *SCENE_INPUTS)


class MOTIONWRIGHT_OT_import_motion(JobOperator, bpy.types.Operator):
    """Import BVH, SMPL parameters, 3D joint positions, FBX, glTF or a .blend's animation"""

    bl_idname = "motionwright.import_motion"
    bl_label = "Import Motion"

    filepath: MOTION_FILE
    filter_glob: StringProperty(default=";".join(f"*{suffix}" for suffix in _SUFFIXES), options={"HIDDEN"})
    onto: EnumProperty(
        name="Onto",
        description="What plays the motion",
        items=(
            ("MANNEQUIN", "New Mannequin", "Add a mannequin with the file's own proportions"),
            ("SELECTED", "Selected Rig", "Give the selected armature a new action"),
        ),
    )
    fps: property_of(SOURCE_FPS, options={"SKIP_SAVE"})
    up: EnumProperty(
        name="Up",
        description="The file's up axis. FBX, glTF and .blend files state their own",
        items=(
            ("AUTO", "Detect", "Judge it from how the person stands"),
            ("+Z", "+Z", "As in Blender and AMASS"),
            ("+Y", "+Y", "As in most BVH files, and in SMPL's own axes"),
            ("-Y", "-Y", "As in a camera's axes, in which many pose estimators write"),
            ("-Z", "-Z", "Blender's axes upside down"),
        ),
        options={"SKIP_SAVE"},
    )
    everyone: BoolProperty(name="Everyone", description="Add a mannequin for each person in the file")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if bpy.app.background:
            return super().execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        # The file browser calls `execute`, and should no more wait for the job than a button does.
        if self.options.is_invoke and not bpy.app.background:
            return super().invoke(context, None)
        return super().execute(context)

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.armature.characters import bind_armature
        from ..addon.files.rig_files import read_scene_motion
        from ..addon.scene.timing import scene_rate
        from ..jobs.edit.import_motion import Source, import_characters, import_onto

        path = absolute(self.filepath)
        armature = find_armature(context) if self.onto == "SELECTED" else None
        loaded = read_scene_motion(path) if path.suffix.lower() in SCENE_INPUTS else None
        source = Source(path, values_of(self, SOURCE_FPS)["fps"], None if self.up == "AUTO" else self.up, loaded)
        self._name = path.stem
        if armature is None:
            return partial(import_characters, source, self.everyone)
        self._armature = armature.name
        model = armature.data.get(BODY_KEY, {}).get("model")
        return partial(import_onto, source, bind_armature(armature), scene_rate(context.scene), model)

    def finish(
        self, context: bpy.types.Context, result: "list[MotionFile] | MotionFile | RetargetResult"
    ) -> Sequence[str]:
        from ..addon.armature.characters import play_on
        from ..addon.bodies.mannequins import add_shot
        from ..addon.bodies.smpl_shape import take_shape
        from ..jobs.edit.retarget import RetargetResult

        if isinstance(result, list):
            return [*add_shot(context, self._name, [person.motion for person in result], None, None), *result[0].notes]
        armature = find_armature(context, self._armature)
        if not isinstance(result, RetargetResult):
            result = take_shape(armature, result)
        name = f"{self._name} on {armature.name}"
        return [*play_on(armature, result, name, context.scene.frame_start), *result.notes]


def _draw_menu_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator(MOTIONWRIGHT_OT_import_motion.bl_idname, text="Motion (Motionwright)")


CLASSES = (MOTIONWRIGHT_OT_import_motion,)


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(_draw_menu_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_draw_menu_entry)
