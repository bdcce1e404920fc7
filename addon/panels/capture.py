"""The Capture panel."""

import bpy

from ..selection import selected_armature
from ._shared import SidebarPanel, draw_job


class MOTIONWRIGHT_PT_capture(SidebarPanel, bpy.types.Panel):
    bl_label = "Capture"
    bl_order = 0

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.motionwright_capture, self.layout
        layout.prop(settings, "filepath", text="", placeholder="Keypoint file or folder")
        layout.use_property_split, layout.use_property_decorate = True, False
        column = layout.column()
        row = column.row(align=True)
        number = row.row(align=True)
        number.enabled = not settings.everyone
        number.prop(settings, "person")
        row.prop(settings, "everyone", text="", icon="COMMUNITY")
        column.prop(settings, "height")
        column.prop(settings, "onto_selected")

        header, options = layout.panel("motionwright_capture_options", default_closed=True)
        header.label(text="Options")
        if options:
            _draw_options(options, settings)

        missing = "" if settings.filepath else "Choose a keypoint file first"
        if not missing and settings.onto_selected and not selected_armature(context):
            missing = "Select the character that gets the motion"
        draw_job(layout, context, "motionwright.capture", icon="ARMATURE_DATA", missing=missing)


def _draw_options(layout: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    layout.label(text="Footage (0 is automatic)")
    column = layout.column()
    column.prop(settings, "fps")
    column.prop(settings, "size")
    column.prop(settings, "focal")
    column.prop(settings, "joint_layout", placeholder="Automatic")
    column.prop(settings, "view")
    column = layout.column(heading="Match", align=True)
    column.prop(settings, "add_camera")
    column.prop(settings, "use_footage_rate")


CLASSES = (MOTIONWRIGHT_PT_capture,)
