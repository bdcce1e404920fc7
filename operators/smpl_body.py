"""Add SMPL Body, and the shape sliders of the bodies that it adds."""

from typing import ClassVar

import bpy
from bpy.props import BoolProperty, FloatVectorProperty, StringProperty
from bpy_extras.io_utils import ImportHelper

from ..addon.bodies.smpl_data import SLIDERS, smpl_armature
from ..addon.runner import status
from ..addon.scene.datablocks import all_or_nothing
from ..motion.errors import MotionwrightError
from ._shared.edit import Explained
from ._shared.properties import absolute, path_property


class MOTIONWRIGHT_OT_add_smpl_body(Explained, ImportHelper, bpy.types.Operator):
    """Build a rig and a skinned mesh from your own SMPL, SMPL-H or SMPL-X model file"""

    bl_idname = "motionwright.add_smpl_body"
    bl_label = "Add SMPL Body"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    filepath: path_property("File", "Your SMPL, SMPL-H or SMPL-X model, as .npz or .pkl")
    filter_glob: StringProperty(default="*.npz;*.pkl", options={"HIDDEN"})
    correctives: BoolProperty(
        name="Pose Correctives",
        description="Add the driven shape keys that keep joints in shape as they bend. Playback is faster without",
        default=True,
    )

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..addon.bodies.smpl_body import add_smpl_body
        from ..formats.mocap.smpl.model import read_body_model

        path = absolute(self.filepath)
        try:
            model = read_body_model(path)
            with all_or_nothing():
                armature = add_smpl_body(context, model, path.stem, correctives=self.correctives)
        except MotionwrightError as error:
            status.show_notes(type(self).bl_idname, [str(error)], failed=True)
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        note = f"Added {armature.name}: {len(model.names)} joints and {len(model.vertices):,} vertices."
        status.show_notes(type(self).bl_idname, [note])
        self.report({"INFO"}, note)
        return {"FINISHED"}


def _reshape(item: bpy.types.Object, context: bpy.types.Context) -> None:
    from ..addon.bodies.smpl_shape import set_shape

    if smpl_armature(item) == item:
        set_shape(context, item, item.motionwright_shape)


CLASSES = (MOTIONWRIGHT_OT_add_smpl_body,)


def register() -> None:
    bpy.types.Object.motionwright_shape = FloatVectorProperty(
        name="Shape",
        description="An SMPL body's betas, in standard deviations. They move its joints too",
        size=SLIDERS,
        min=-10,
        max=10,
        soft_min=-5,
        soft_max=5,
        options=set(),  # Rest joints cannot be animated.
        update=_reshape,
    )


def unregister() -> None:
    del bpy.types.Object.motionwright_shape
