"""The Check panel."""

import bpy

from ..scene.selection import selected_armature
from ._shared import SidebarPanel, draw_job


class MOTIONWRIGHT_PT_check(SidebarPanel, bpy.types.Panel):
    bl_label = "Check"
    bl_order = 80

    def draw(self, context: bpy.types.Context) -> None:
        missing = "" if selected_armature(context) else "Select a rig to measure"
        draw_job(self.layout, context, "motionwright.check", icon="VIEWZOOM", missing=missing)


CLASSES = (MOTIONWRIGHT_PT_check,)
