"""The Adapt panel."""

import bpy

from ..preferences import own_preferences
from ._shared import SidebarPanel, draw_job, split


class MOTIONWRIGHT_PT_adapt(SidebarPanel, bpy.types.Panel):
    bl_label = "Adapt"
    bl_order = 87
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout, preferences = context.scene.motionwright_adapt, self.layout, own_preferences(context)
        column = split(layout).column()
        column.prop(settings, "folder")
        column.prop(settings, "output")
        if preferences:
            column.prop(preferences, "python", text="Python")
        for name in ("device", "rounds", "steps", "physics", "from_scratch", "use_result"):
            column.prop(settings, name)
        missing = "" if settings.folder and settings.output else "Choose a folder of footage, and one to save to"
        if not missing and not (preferences and preferences.python):
            missing = "Choose a Python that has Motionwright and torch installed"
        draw_job(layout, context, "motionwright.adapt", icon="MODIFIER", missing=missing)


CLASSES = (MOTIONWRIGHT_PT_adapt,)
