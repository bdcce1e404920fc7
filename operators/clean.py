"""Clean Up: remove jitter, mend broken frames and hold planted feet, as a new action on the user's rig."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, PointerProperty, StringProperty

from ..addon.editors import chosen_bones
from ..motion.frame_lists import parse_frames
from ._cleaning import CleaningOperator, RangeProperties
from ._physics import strength_property


class CleanProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    only_selected: BoolProperty(
        name="Selected Bones", description="Change only the bones that are selected", options=set()
    )
    strength: FloatProperty(
        name="Strength",
        description="How much of the smoothing and foot locking to apply. Broken frames are mended at any but 0",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    )
    missing: StringProperty(
        name="Redo",
        description="Frames to make anew from those around them, as in 10-19,40",
    )
    denoise: BoolProperty(
        name="Denoise", description="Remove jitter, and find and mend broken frames", default=True, options=set()
    )
    lock_feet: BoolProperty(
        name="Lock Feet",
        description="Hold planted feet still, and key the contacts so that you can correct them",
        default=True,
        options=set(),
    )
    floor: BoolProperty(
        name="Stand on Floor",
        description="Also stand planted feet on the plane Z = 0, and keep all feet above it",
        options=set(),
    )
    find_contacts: BoolProperty(
        name="Find Again",
        description="Ignore the keyed foot contacts in the range, and replace them with newly found ones",
        options=set(),
    )
    physics: BoolProperty(
        name="Physics",
        description="Last, have a simulated body perform the motion, so that it has weight",
        default=True,
        options=set(),
    )
    physics_strength: strength_property("Physics Strength")


class CleanSettings(RangeProperties, CleanProperties, bpy.types.PropertyGroup):
    pass


class MOTIONWRIGHT_OT_clean(CleanProperties, CleaningOperator, bpy.types.Operator):
    """Remove jitter, mend broken frames, hold planted feet still and give the motion weight, as a new action"""

    bl_idname = "motionwright.clean"
    bl_label = "Clean Up"
    settings = "motionwright_clean"

    def clean_options(self, armature: bpy.types.Object) -> dict[str, Any]:
        as_given = ("strength", "denoise", "lock_feet", "floor", "physics", "physics_strength")
        return {name: getattr(self, name) for name in as_given} | {
            "joints": chosen_bones(armature, self.only_selected),
            "missing": parse_frames(self.missing) if self.missing.strip() else (),
        }

    def obeys_contacts(self) -> bool:
        return not self.find_contacts


CLASSES = (CleanSettings, MOTIONWRIGHT_OT_clean)


def register() -> None:
    bpy.types.Scene.motionwright_clean = PointerProperty(type=CleanSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_clean
