"""Blocked animation: a few poses keyed on a rig, as an animator leaves them before in-betweening."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...addon.curves.actions import code, fcurves, read_keys, set_keys


def block(armature: bpy.types.Object, frames: Sequence[float], interpolation: str = "CONSTANT") -> None:
    """Leave every curve of the rig's action with only a selected key on each of `frames`."""
    for curve in fcurves(armature):
        keys = np.repeat(read_keys(curve)[:1], len(frames))
        points = [(frame, curve.evaluate(frame)) for frame in frames]
        keys["co"] = keys["handle_left"] = keys["handle_right"] = points
        keys["interpolation"], keys["select_control_point"] = code("interpolation", interpolation), True
        set_keys(curve, keys)
    armature.update_tag(refresh={"TIME"})
