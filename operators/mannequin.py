"""Add > Mannequin: our own character at rest, for somebody who has none yet."""

from collections.abc import Sequence

import bpy

from ._shared.edit import Edit


class MOTIONWRIGHT_OT_add_mannequin(Edit, bpy.types.Operator):
    """Add a rigged mannequin at the 3D cursor, ready to be posed and for every job"""

    bl_idname = "motionwright.add_mannequin"
    bl_label = "Add Mannequin"

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        from ..addon.bodies.rig import add_rig
        from ..motion.body.smpl import SMPL
        from ..motion.hands.skeleton import with_fingers

        armature = add_rig(context, with_fingers(SMPL), "Mannequin")
        armature.location = context.scene.cursor.location
        return [f"Added {armature.name}."]


def _draw_menu_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator(MOTIONWRIGHT_OT_add_mannequin.bl_idname, text="Mannequin", icon="OUTLINER_OB_ARMATURE")


CLASSES = (MOTIONWRIGHT_OT_add_mannequin,)


def register() -> None:
    bpy.types.VIEW3D_MT_add.append(_draw_menu_entry)


def unregister() -> None:
    bpy.types.VIEW3D_MT_add.remove(_draw_menu_entry)
