"""The values that key a pose bone's or an object's rotation, in its own rotation mode."""

from typing import TypeAlias

import bpy
import numpy as np
from mathutils import Euler, Quaternion

from ...motion.arrays import Floats
from ...motion.math import rotations as rot
from .actions import find_curve

Target: TypeAlias = "bpy.types.PoseBone | bpy.types.Object"


def curve_group(target: Target) -> str:
    """The group that Blender itself puts the target's transform curves in."""
    return target.name if isinstance(target, bpy.types.PoseBone) else "Object Transforms"


def rotation_channels(target: Target, quats: Floats, frames: Floats) -> tuple[str, Floats]:
    """The property that `target`'s rotation mode uses, and values (T, 3 or 4) for it without jumps.

    Of the many values that mean one rotation, the first is the nearest to the curves already at `frames[0]`.
    """
    quats = rot.make_continuous(quats)
    if target.rotation_mode == "QUATERNION":
        start = _current(target, "rotation_quaternion", frames, (1, 0, 0, 0))
        return "rotation_quaternion", quats if quats[0] @ start >= 0 else -quats
    if target.rotation_mode == "AXIS_ANGLE":
        start = _current(target, "rotation_axis_angle", frames, (0, 0, 1, 0))
        return "rotation_axis_angle", _axis_angles(quats, start)
    euler = Euler(_current(target, "rotation_euler", frames, (0, 0, 0)), target.rotation_mode)
    order = euler.order
    return "rotation_euler", np.array(
        [(euler := Quaternion(quat).to_euler(order, euler))[:] for quat in quats.tolist()]
    )


def _current(target: Target, channel: str, frames: Floats, rest: tuple[float, ...]) -> Floats:
    values = np.array(rest, dtype=float)
    for index in range(len(rest)):
        if curve := find_curve(target.id_data, target.path_from_id(channel), index):
            values[index] = curve.evaluate(frames[0])
    return values


def _axis_angles(quats: Floats, start: Floats) -> Floats:
    """(T, 4) angle and axis, going on from `start`: the angle runs through zero and whole turns; no axis flips."""
    quats = np.concatenate([[[np.cos(start[0] / 2), *rot.normalize(start[1:])]], quats])
    is_rotated = np.linalg.norm(quats[:, 1:], axis=-1) > 1e-9
    # A rotation of nothing has no axis, so it borrows the last one.
    last_rotated = np.maximum.accumulate(np.where(is_rotated, np.arange(len(quats)), 0))
    axes = rot.make_continuous(rot.normalize(quats[last_rotated, 1:]))
    angles = 2 * np.arctan2(np.sum(axes * quats[:, 1:], axis=-1), quats[:, 0])
    angles[0] = start[0]
    return np.column_stack([np.unwrap(angles), axes])[1:]
