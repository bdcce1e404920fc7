"""Random cameras that keep a moving person in front of them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats
from ...motion.math import rotations as rot
from ...motion.math.signals import interpolate, smooth

_LEVEL = rot.rotvec_to_quat(np.array([-np.pi / 2, 0, 0]))  # looks along +Y, with the picture's up at +Z
_NEAREST, _NEAREST_IN_CLOSE_UP = 1.3, 0.65  # metres from the lens to the pelvis
_MOVING_SHARE = 0.12


class Viewpoints(NamedTuple):
    """Where B cameras stand, each array (B,): radians about the vertical, down and about the lens, then metres."""

    azimuth: Floats
    elevation: Floats
    roll: Floats
    distance: Floats


def random_viewpoints(rng: Generator, count: int) -> Viewpoints:
    elevation = np.where(rng.random(count) < 0.6, rng.normal(0.06, 0.12, count), rng.uniform(-0.25, 0.9, count))
    roll = np.where(rng.random(count) < 0.75, rng.normal(0, 0.04, count), rng.uniform(-0.85, 0.85, count))
    return Viewpoints(rng.uniform(0, 2 * np.pi, count), elevation, roll, np.exp(rng.normal(np.log(4.0), 0.5, count)))


def random_cameras(
    rng: Generator, pelvis: Floats, close_up: Bools, viewpoints: Viewpoints | None = None
) -> tuple[Floats, Floats]:
    """Camera-to-world rotations (T, B, 4) and positions (B, 3), for pelvis paths (T, B, 3).

    Where `close_up` (B,), the camera is near and aims at the upper body, as a webcam does.
    """
    frames, count = pelvis.shape[:2]
    azimuth, elevation, roll, distance = viewpoints or random_viewpoints(rng, count)
    facing = rot.multiply(_about(2, azimuth), rot.multiply(_about(0, -elevation), _LEVEL))
    forward = rot.rotate(facing, np.array([0.0, 0.0, 1.0]))

    middle = pelvis.mean(axis=0)
    middle[:, 2] += close_up * rng.uniform(0, 0.45, count)
    approach = -np.einsum("tbc,bc->tb", pelvis - middle, forward).min(axis=0)
    distance = np.maximum(distance, approach + _NEAREST)
    distance = np.where(close_up, approach + _NEAREST_IN_CLOSE_UP + rng.uniform(0, 1, count), distance)
    position = middle - forward * distance[:, None]
    position[:, 2] = np.maximum(position[:, 2], 0.1)

    off_centre = rng.normal(size=(count, 3)) * (0.35, 0.5, 0) / np.maximum(distance, 3)[:, None]
    fixed = rot.multiply(facing, rot.multiply(rot.rotvec_to_quat(off_centre), _about(2, roll)))
    # A few are held in the hand: they shake, and pan after the person.
    chase = rot.quat_to_rotvec(rot.from_to(pelvis.mean(axis=0) - position, smooth(pelvis, 8.0) - position))
    shake = interpolate(rng.normal(size=(frames // 10 + 2, count, 3)), np.arange(frames) / 10) * 0.006
    held = np.where(rng.random((count, 1)) < _MOVING_SHARE, rng.uniform(0.3, 1, (count, 1)), 0.0)
    turning = rot.multiply(rot.rotvec_to_quat((chase + shake) * held), fixed)
    return turning.astype(np.float32), position.astype(np.float32)


def _about(axis: int, angles: Floats) -> Floats:
    return rot.rotvec_to_quat(np.eye(3)[axis] * angles[:, None])
