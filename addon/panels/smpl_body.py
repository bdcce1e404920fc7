"""The SMPL Body panel."""

import bpy

from ..bodies.smpl_data import BODY_KEY, smpl_armature
from ._shared import SidebarPanel, draw_job, draw_wrapped


class MOTIONWRIGHT_PT_smpl_body(SidebarPanel, bpy.types.Panel):
    bl_label = "SMPL Body"
    bl_order = 90

    def draw(self, context: bpy.types.Context) -> None:
        draw_job(self.layout, context, "motionwright.add_smpl_body", icon="OUTLINER_OB_ARMATURE")
        if armature := smpl_armature(context.active_object):
            sliders = self.layout.column(align=True)
            sliders.enabled = context.mode in ("OBJECT", "POSE")
            for index in range(armature.data[BODY_KEY]["betas"]):
                sliders.prop(armature, "motionwright_shape", index=index, text=f"Shape {index + 1}", slider=True)
            if not sliders.enabled:
                draw_wrapped(self.layout, context, "Change the shape in Object or Pose Mode", icon="INFO")


CLASSES = (MOTIONWRIGHT_PT_smpl_body,)
