"""Correcting an armature's bone map: one property a role, and two ways to start over."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.props import PointerProperty, StringProperty

from ..addon.scene.selection import find_armature
from ..motion.errors import MotionwrightError
from ..motion.rigs.roles import ROLES, role_label
from ._shared.edit import Edit
from ._shared.properties import ARMATURE, absolute, path_property


def _role_property(role: str) -> Any:
    """A view of one entry in the map, which is stored on the armature's data when it is first set."""

    def get(self: bpy.types.PropertyGroup) -> str:
        from ..addon.armature.bone_maps import shown_bone_map

        return shown_bone_map(self.id_data).bones.get(role, "") if self.id_data.type == "ARMATURE" else ""

    def set_(self: bpy.types.PropertyGroup, bone: str) -> None:
        from ..addon.armature.bone_maps import shown_bone_map, store_bone_map
        from ..motion.rigs.bone_map import BoneMap

        store_bone_map(self.id_data, BoneMap({**shown_bone_map(self.id_data).bones, role: bone}))

    label = role_label(role)
    return StringProperty(name=label.title(), description=f"The rig's {label} bone", get=get, set=set_)


class BoneRoles(bpy.types.PropertyGroup):
    __annotations__ = {role: _role_property(role) for role in ROLES}


class MOTIONWRIGHT_OT_detect_bones(Edit, bpy.types.Operator):
    """Map the bones afresh, dropping any corrections"""

    bl_idname = "motionwright.detect_bones"
    bl_label = "Detect Bones"

    armature: ARMATURE

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        from ..addon.armature.bone_maps import detect_bone_map

        bone_map = detect_bone_map(find_armature(context, self.armature))
        return [f"Mapped {len(bone_map.bones)} bones ({bone_map.family})."]


class MOTIONWRIGHT_OT_map_vrm_bones(Edit, bpy.types.Operator):
    """Take the bone map from the humanoid table of the VRM file that the armature came from"""

    bl_idname = "motionwright.map_vrm_bones"
    bl_label = "From VRM"

    armature: ARMATURE
    filepath: path_property("File", "The VRM file that the armature was imported from")
    filter_glob: StringProperty(default="*.vrm;*.glb", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        from ..addon.armature.bone_maps import adopt_vrm_table

        path, armature = absolute(self.filepath), find_armature(context, self.armature)
        if not adopt_vrm_table(armature, path):
            raise MotionwrightError(f"{path.name} has no humanoid table for {armature.name}; choose its VRM file.")
        return []


CLASSES = (BoneRoles, MOTIONWRIGHT_OT_detect_bones, MOTIONWRIGHT_OT_map_vrm_bones)


def register() -> None:
    bpy.types.Object.motionwright_bones = PointerProperty(type=BoneRoles)


def unregister() -> None:
    del bpy.types.Object.motionwright_bones
