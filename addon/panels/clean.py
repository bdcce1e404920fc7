"""The Clean Up panel, with the foot contacts below it."""

import bpy

from ...motion.errors import MotionwrightError
from ...motion.rigs.roles import SIDES
from ..selection import selected_armature
from ._physics import draw_partner, draw_physics, draw_range, missing_character
from ._shared import SidebarPanel, draw_job, draw_wrapped


class MOTIONWRIGHT_PT_clean(SidebarPanel, bpy.types.Panel):
    bl_label = "Clean Up"
    bl_order = 20

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.motionwright_clean, self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        column = layout.column()
        draw_range(column, settings)
        column.prop(settings, "strength")
        column.prop(settings, "missing", placeholder="10-19,40")
        column = layout.column()
        column.use_property_split = False
        for name in ("only_selected", "denoise", "lock_feet"):
            column.prop(settings, name)
        if settings.lock_feet:
            column.prop(settings, "floor")
        draw_physics(layout, context, settings)
        if settings.physics:
            layout.prop(settings, "physics_strength", text="Strength")
            if not settings.only_selected:
                draw_partner(layout, context)
        draw_job(layout, context, "motionwright.clean", icon="BRUSH_DATA", missing=missing_character(context))


class MOTIONWRIGHT_PT_contacts(SidebarPanel, bpy.types.Panel):
    bl_label = "Foot Contacts"
    bl_parent_id = "MOTIONWRIGHT_PT_clean"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        layout, points = self.layout, _stored_points(selected_armature(context))
        if not points:
            draw_wrapped(layout, context, "Clean Up keys them here, for you to correct", icon="INFO")
            return
        layout.use_property_split = True
        column = layout.column(align=True)
        for side, own in zip(SIDES, (points[::2], points[1::2]), strict=True):
            for bone, name in own:
                column.prop(bone, f'["{name}"]', text=f"{side} {name.partition('_')[0]}".title())
        draw_wrapped(layout, context, "Key a correction with the diamond beside it, then Clean Up again", icon="INFO")
        layout.use_property_split = False
        layout.prop(context.scene.motionwright_clean, "find_contacts")


def _stored_points(armature: bpy.types.Object | None) -> list[tuple[bpy.types.PoseBone, str]]:
    from ..bone_maps import shown_bone_map
    from ..contacts import contact_points

    try:
        points = contact_points(armature, shown_bone_map(armature)) if armature and armature.data.bones else []
    except MotionwrightError:  # the Bone Map panel says what is wrong
        return []
    return points if all(name in bone for bone, name in points) else []


CLASSES = (MOTIONWRIGHT_PT_clean, MOTIONWRIGHT_PT_contacts)
