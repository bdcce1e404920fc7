"""Values of animated properties, straight from their F-curves."""

import bpy
import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Floats
from ..motion.euler import euler_to_quat
from .actions import find_curve, read_field
from .keys import Target

_SAME_FRAME = 2e-3


def sample_channel(target: Target, channel: str, frames: Floats) -> Floats:
    """(T, C) a property such as `location` on `frames` (T,), as the action alone would have it."""
    values = np.tile(np.array(getattr(target, channel), dtype=float), (len(frames), 1))
    path = target.path_from_id(channel)
    for index in range(values.shape[1]):
        curve = find_curve(target.id_data, path, index)
        if curve and _plays(curve):
            values[:, index] = _sample(curve, frames)
    return values


def rotation_property(target: Target) -> str:
    """The property that the target's rotation mode uses."""
    kind = {"QUATERNION": "quaternion", "AXIS_ANGLE": "axis_angle"}.get(target.rotation_mode, "euler")
    return f"rotation_{kind}"


def to_quats(values: Floats, rotation_mode: str) -> Floats:
    """(T, 4) the rotations that Blender makes of a rotation property's values (T, 3 or 4)."""
    if rotation_mode == "QUATERNION":
        return np.where(values.any(axis=-1, keepdims=True), rot.normalize(values), rot.IDENTITY)
    if rotation_mode == "AXIS_ANGLE":
        return rot.rotvec_to_quat(values[:, :1] * rot.normalize(values[:, 1:]))
    order = rotation_mode[::-1]  # Blender names first the axis that turns first
    return euler_to_quat(values[:, list(map("XYZ".index, order))], order)


def key_points(curve: bpy.types.FCurve) -> Floats:
    """(N, 2) the frame and value of each key."""
    return read_field(curve, "co").astype(np.float64)


def _plays(curve: bpy.types.FCurve) -> bool:
    return not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def _sample(curve: bpy.types.FCurve, frames: Floats) -> Floats:
    keys = key_points(curve)
    if len(keys) and not curve.modifiers:
        heights = [keys[:, 1], *(read_field(curve, side)[:, 1] for side in ("handle_left", "handle_right"))]
        if not np.ptp(heights):
            return np.full(len(frames), keys[0, 1])
        nearest = np.minimum(np.searchsorted(keys[:, 0], frames - _SAME_FRAME), len(keys) - 1)
        if np.abs(keys[nearest, 0] - frames).max() < _SAME_FRAME:
            return keys[nearest, 1]
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])
