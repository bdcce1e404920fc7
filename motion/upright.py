"""Which way is up, where the floor is and how large the body is, for files that do not say."""

from dataclasses import replace

import numpy as np

from . import rotations as rot
from .arrays import Floats
from .foot_lock import standing_heights
from .motion import Motion
from .signals import smooth
from .smpl import FEET, JOINT, SMPL

UP_TO_Z = {
    "+Z": rot.IDENTITY,
    "+Y": rot.Y_UP_TO_Z_UP,
    "-Y": rot.inverse(rot.Y_UP_TO_Z_UP),
    "-Z": np.array([0.0, 1.0, 0.0, 0.0]),
}
"""The turn that makes each axis point up. -Y is up in a camera's frame."""

_Z = np.array([0.0, 0.0, 1.0])
_FLESH = 0.03  # metres from a joint to the floor when that part of the body rests on it
_ANKLES = FEET[:2]
_NECK, _HIPS = JOINT["neck"], [JOINT["left_hip"], JOINT["right_hip"]]


def up_axis(positions: Floats, expected: str) -> str:
    """The key of `UP_TO_Z` that is up for SMPL joints (T, 22, 3) in metres.

    People are mostly upright, but a take spent lying down or on the hands is known by its resting on zero.
    """
    along_body = rot.normalize(positions[:, _NECK] - positions[:, _ANKLES].mean(axis=1)).mean(axis=0)

    def evidence(name: str) -> float:
        up = rot.rotate(rot.inverse(UP_TO_Z[name]), _Z)
        heights = positions @ up
        on_floor = (np.abs(heights.min(axis=1) - 0.04) < 0.09) & (heights[:, 0] > 0.06)
        return float(max(along_body @ up, -0.1) + 1.1 * on_floor.mean() + 0.3 * (name == expected))

    return max(UP_TO_Z, key=evidence)


def turned(motion: Motion, turn: Floats) -> Motion:
    """The motion turned about the world's origin by a quaternion."""
    rotations = motion.rotations.copy()
    rotations[:, 0] = rot.multiply(turn, rotations[:, 0])
    return replace(motion, rotations=rotations, root_positions=rot.rotate(turn, motion.root_positions))


def levelling_turn(body: Motion) -> Floats:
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
    heights = np.full((len(body), len(SMPL)), _FLESH)
    heights[:, FEET] = standing_heights(body.skeleton, body.world_rotations()[:, _ANKLES])
    return heights


def floor_height(body: Motion) -> float:
    """The z of the lowest level on which the body spends time."""
    lowest = np.min(body.positions()[:, : len(SMPL), 2] - touching_heights(body), axis=1)
    return float(np.median(lowest[lowest <= np.percentile(lowest, 10) + 0.03]))


def size_from_stride(body: Motion) -> float:
    """The factor by which to scale the skeleton for its planted feet to keep pace with its root; near 1 if unclear."""
    step = max(1, round(body.fps / 30))
    positions = smooth(body.positions()[::step, [0, *FEET]], 1.0)
    velocity = np.diff(positions, axis=0) * body.fps / step
    root, feet = velocity[:, :1], velocity[:, 1:]
    speed = np.linalg.norm(feet, axis=-1)
    planted = (speed <= speed.min(axis=1, keepdims=True)) & (speed < 0.35 * np.linalg.norm(root, axis=-1))
    travel, stride = np.broadcast_to(root, feet.shape)[planted], (root - feet)[planted]
    doubt = 1.0  # as much evidence for the present size as one frame of walking
    return float(np.clip((np.sum(travel * stride) + doubt) / (np.sum(stride**2) + doubt), 0.8, 1.2))
