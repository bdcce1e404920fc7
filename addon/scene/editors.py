"""What the user has chosen in Blender's editors: bones, and the keys that are on show."""

from collections.abc import Collection

import bpy

from ...motion.errors import MotionwrightError
from ...motion.rigs.roles import OBJECT

_EDITORS = ("DOPESHEET_EDITOR", "GRAPH_EDITOR")


def selected_bones(armature: bpy.types.Object) -> list[str]:
    return [bone.name for bone in armature.pose.bones if _selectable(bone).select]


def show_keys(armature: bpy.types.Object, bones: Collection[str]) -> None:
    """Select these bones if none is selected, since the Timeline shows only the keys of those that are."""
    if not selected_bones(armature):
        for bone in armature.pose.bones:
            _selectable(bone).select = bone.name in bones


def _selectable(bone: bpy.types.PoseBone) -> bpy.types.PoseBone | bpy.types.Bone:
    return bone if hasattr(bone, "select") else bone.bone  # Selection moved to the pose bone in 5.0.


def chosen_bones(armature: bpy.types.Object, only_selected: bool) -> list[str] | None:
    """The bones that a job may change; None for all."""
    if only_selected and not selected_bones(armature):
        raise MotionwrightError(f"No bones of {armature.name} are selected; select some, or turn off Selected Bones.")
    return selected_bones(armature) if only_selected else None


def listed_bones(context: bpy.types.Context, armature: bpy.types.Object) -> list[str]:
    """The bones whose keys an editor shows, if it hides the others; their keys may be left selected, unseen."""
    areas = [] if bpy.app.background or not context.screen else [context.area, *context.screen.areas]
    editor = next((area.spaces.active for area in areas if area and area.type in _EDITORS), None)
    return [OBJECT, *selected_bones(armature)] if editor and editor.dopesheet.show_only_selected else []
