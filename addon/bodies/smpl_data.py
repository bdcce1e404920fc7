"""What an SMPL body keeps in the .blend. Panels use this, so it does not import numpy."""

import bpy

BODY_KEY = "motionwright_smpl"
"""On the armature's data: `version`, `model`, the number of `betas`, and for each of its `bones` the head's rest
position followed by its displacement per beta."""
BODY_VERSION = 1
SLIDERS = 16


def smpl_armature(item: bpy.types.Object | None) -> bpy.types.Object | None:
    """The armature of the SMPL body that an object is, or is the mesh of."""
    candidates = (item, item.parent) if item else ()
    return next((each for each in candidates if each and each.type == "ARMATURE" and BODY_KEY in each.data), None)


def shape_key_name(beta: int) -> str:
    return f"Shape{beta:03d}"
