"""Which way is up and how large the body is, for files that do not say."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from ..math.signals import smooth
from ..motion import Motion
from .proportions import body_size
from .skeleton import Skeleton
from .smpl import FEET, JOINT, SMPL

UP_TO_Z = {
    "+Z": rot.IDENTITY,
    "+Y": rot.Y_UP_TO_Z_UP,
    "-Y": rot.inverse(rot.Y_UP_TO_Z_UP),
    "-Z": np.array([0.0, 1.0, 0.0, 0.0]),
}
"""The turn that makes each axis point up. -Y is up in a camera's frame."""

_Z = np.array([0.0, 0.0, 1.0])
_THICKNESS = 0.03  # metres from a joint to the floor when that part of the body rests on it
SIZES = np.linspace(0.82, 1.18, 37)  # of adults, as multiples of the standard body
_SLIDING = 0.15  # metres a second: a faster foot is not planted
_UNCERTAINTY = 5.0  # the standard size has as much in its favour as five frames of walking
_ANKLES = FEET[:2]
_NECK = JOINT["neck"]


def up_axis(positions: Floats, expected: str) -> str:
    """The key of `UP_TO_Z` that is up for SMPL joints (T, 22, 3) in metres.

    People mostly stand, on a foot that is flat and stays at one level. A take spent lying down or on the hands is
    known by its resting on zero. With neither sign, the `expected` axis stands.
    """
    along_body = rot.normalize(positions[:, _NECK] - positions[:, _ANKLES].mean(axis=1))
    soles = rot.normalize(positions[:, FEET[2:]] - positions[:, _ANKLES])

    def evidence(name: str) -> float:
        up = rot.rotate(rot.inverse(UP_TO_Z[name]), _Z)
        heights = positions @ up
        lowest = heights.min(axis=1)
        flat = np.max(soles @ up, axis=1) > -0.7
        level = np.abs(lowest - np.median(lowest)) < 0.15
        standing = np.maximum(along_body @ up, 0) ** 2 * (0.2 + 0.3 * flat + 0.5 * flat * level)
        on_zero = (np.abs(lowest - 0.04) < 0.09) & (heights[:, 0] > 0.06)
        over_zero = np.all((lowest > -0.05) & (lowest < 1.2) & (heights[:, 0] > 0.06))
        return float(standing.mean() + 0.8 * on_zero.mean() + (0.3 + 0.35 * over_zero) * (name == expected))

    return max(UP_TO_Z, key=evidence)


def turned(motion: Motion, turn: Floats) -> Motion:
    """The motion turned about the world's origin by a quaternion."""
    rotations = motion.rotations.copy()
    rotations[:, 0] = rot.multiply(turn, rotations[:, 0])
    return replace(motion, rotations=rotations, root_positions=rot.rotate(turn, motion.root_positions))


def levelling_rotation(body: Motion) -> Floats:
    """The quaternion that undoes a camera's tilt, given that a standing person's chest is above their feet."""
    positions = body.positions()
    soles = positions[:, FEET].mean(axis=1)
    along_body = positions[:, JOINT["spine3"]] - soles
    rest = body.skeleton.rest_positions
    standing = np.linalg.norm(along_body, axis=-1) > 0.9 * (rest[JOINT["spine3"], 2] - rest[FEET, 2].mean())
    standing &= rot.normalize(along_body)[:, 2] > 0.6
    return rot.from_to(np.median(along_body[standing], axis=0), _Z) if standing.any() else rot.IDENTITY


def touching_heights(body: Motion) -> Floats:
    """(T, 22) heights at which each joint of an SMPL-layout body touches the floor."""
    heights = np.full((len(body), len(SMPL)), _THICKNESS * body_size(body))
    heights[:, FEET] = standing_heights(body.skeleton, body.world_rotations()[:, _ANKLES])
    return heights


def resized(body: Motion, size: float) -> Motion:
    """The same rotations and root path on a skeleton `size` times as large."""
    return replace(body, skeleton=body.skeleton.scaled(size))


def size_from_stride(body: Motion) -> float:
    """The factor by which to scale the skeleton for its planted feet to keep pace with its root; 1 if unclear."""
    velocity = np.diff(smooth(body.positions()[:, [0, *FEET]], 0.025 * body.fps), axis=0) * body.fps
    root, stride = velocity[:, :1], velocity[:, 1:] - velocity[:, :1]

    def sliding(size: float) -> float:
        slowest = np.linalg.norm(root + size * stride, axis=-1).min(axis=1)
        return float(np.minimum(slowest, _SLIDING).sum() + _UNCERTAINTY * abs(size - 1))

    return float(min(SIZES, key=sliding))


def standing_heights(skeleton: Skeleton, ankle_rotations: Floats) -> Floats:
    """(T, 4) heights at which the `FEET` joints touch the floor, for the ankles' world rotations (T, 2, 4).

    An ankle comes nearer to the floor when its foot lies on its side or its back.
    """
    ankle, toe = skeleton.rest_positions[_ANKLES, 2], skeleton.rest_positions[FEET[2:], 2]
    heels = np.maximum(ankle * rot.rotate(ankle_rotations, _Z)[..., 2], np.minimum(toe, ankle))
    return np.concatenate([heels, np.broadcast_to(toe, heels.shape)], axis=1)
