"""A pose as anatomical angles, with each one's range and the value at which it is at ease.

A joint's three angles are about the rest pose's X, Y and Z. The one along its bone is a twist, and the other two
are a swing, as a rotation vector. The pelvis swings first and then twists, so that its twist is the heading.
"""

import numpy as np

from ..arrays import Floats
from ..body.smpl import SMPL, other_side
from ..math import rotations as rot

_FREE = (-np.inf, 0, np.inf, np.inf)
# About X, Y and Z, in degrees: the lowest value, the one at ease, the highest, and how far people usually stray from
# ease. The limits are a supple adult's. An angle that strays without bound is one that the sampler never changes.
_CENTRE_AND_LEFT = {
    "pelvis": ((-np.inf, 0, np.inf, 10), (-np.inf, 0, np.inf, 5), _FREE),
    "spine1": ((-35, 8, 80, 12), (-35, 0, 35, 6), (-35, 0, 35, 6)),
    "spine2": ((-30, 0, 45, 6), (-30, 0, 30, 4), (-30, 0, 30, 4)),
    "spine3": ((-30, 0, 45, 6), (-30, 0, 30, 4), (-30, 0, 30, 4)),
    "neck": ((-45, 0, 50, 9), (-35, 0, 35, 6), (-45, 0, 45, 9)),
    "head": ((-60, 0, 50, 10), (-35, 0, 35, 6), (-55, 0, 55, 11)),
    "left_hip": ((-135, -8, 40, 20), (-75, 2, 30, 9), (-60, 0, 60, 12)),
    "left_knee": ((-8, 18, 155, 22), (-25, 0, 25, np.inf), (-35, 0, 35, np.inf)),
    "left_ankle": ((-45, -8, 65, 13), (-40, 0, 35, 7), (-40, 3, 50, 9)),
    "left_foot": ((-80, 0, 50, np.inf), (-40, 0, 40, np.inf), (-40, 0, 40, np.inf)),
    "left_collar": ((-40, 0, 40, np.inf), (-45, 10, 30, 7), (-35, 0, 30, 7)),
    "left_shoulder": ((-110, 0, 90, 30), (-95, 52, 100, 26), (-130, -15, 50, 25)),
    "left_elbow": ((-110, 0, 110, np.inf), (-45, 0, 45, np.inf), (-150, -50, 8, 38)),
    "left_wrist": ((-120, 0, 120, np.inf), (-85, 0, 85, np.inf), (-50, 0, 50, np.inf)),
}


def _table() -> Floats:
    table = np.array([_CENTRE_AND_LEFT.get(name) or _CENTRE_AND_LEFT[other_side(name)] for name in SMPL.names])
    right = [name.startswith("right") for name in SMPL.names]
    table[right, 1:, :3] = -table[right, 1:, 2::-1]
    return np.radians(np.moveaxis(table, -1, 0)).astype(np.float32)


LOWEST, EASE, HIGHEST, SPREAD = _table()
"""Each (22, 3), in radians."""

_IS_ARM = [name.endswith(("collar", "shoulder", "elbow", "wrist")) for name in SMPL.names]
BONE_AXES = np.eye(3, dtype=np.float32)[np.where(_IS_ARM, 0, 2)]
# Times a swing, this gives the cross product in swing * twist; the pelvis has them in the other order.
_CROSS = np.cross(BONE_AXES[:, None], np.eye(3, dtype=np.float32))
_CROSS[0] *= -1


def angles_to_quats(angles: Floats) -> Floats:
    """Local rotations (C, 22, 4) of angles (22, 3, C)."""
    axes = BONE_AXES[..., None]
    twist = BONE_AXES[:, None] @ angles
    swing = angles - axes * twist
    half = np.sqrt(np.sum(swing * swing, axis=1, keepdims=True) + 1e-12) / 2
    swing *= np.sin(half) / (2 * half)
    upright, cosine, sine = np.cos(half), np.cos(twist / 2), np.sin(twist / 2)
    vector = upright * sine * axes + cosine * swing + sine * (_CROSS @ swing)
    return np.concatenate([upright * cosine, vector], axis=1).transpose(2, 0, 1)


def quats_to_angles(quats: Floats) -> Floats:
    """Angles (22, 3, C) of local rotations (C, 22, 4)."""
    quats = np.where(quats[..., :1] < 0, -quats, quats)
    twist = BONE_AXES * 2 * np.arctan2(np.sum(quats[..., 1:] * BONE_AXES, axis=-1, keepdims=True), quats[..., :1])
    untwist = rot.rotvec_to_quat(-twist)
    swing = rot.multiply(quats, untwist)
    swing[:, 0] = rot.multiply(untwist[:, 0], quats[:, 0])
    return (rot.quat_to_rotvec(swing) + twist).transpose(1, 2, 0)


def outside(values: Floats, low: Floats, high: Floats) -> Floats:
    """How far each value lies outside its interval."""
    return np.maximum(np.maximum(low - values, values - high), 0)


def past_limits(angles: Floats) -> Floats:
    """Radians (22, 3, C) by which angles (22, 3, C) are out of range."""
    return outside(angles, LOWEST[..., None], HIGHEST[..., None])
