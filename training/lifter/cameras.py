"""Random cameras that keep a moving person in front of them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats
from ...motion.math import rotations as rot
from ...motion.math.signals import interpolate, smooth

_LEVEL = rot.rotvec_to_quat(np.array([-np.pi / 2, 0, 0]))  # looks along +Y, with the picture's up at +Z
_NEAREST, _NEAREST_IN_CLOSE_UP = 1.3, 0.65  # metres from the lens to the pelvis
_KINDS = {"fixed": 0.66, "panning": 0.1, "sweeping": 0.08, "following": 0.1, "circling": 0.06}
_CIRCLING = 0.012  # radians a frame: the deviation of the rate
_SWEEP = (0.05, 0.05, 0.2)  # radians: the deviation of a turn that has nothing to do with the person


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
    """Camera-to-world rotations (T, B, 4) and positions (T, B, 3), for pelvis paths (T, B, 3).

    Where `close_up` (B,), the camera is near and aims at the upper body, as a webcam does.
    """
    frames, count = pelvis.shape[:2]
    azimuth, elevation, roll, distance = viewpoints or random_viewpoints(rng, count)
    kind = rng.choice(list(_KINDS), count, p=list(_KINDS.values()))
    carried = np.isin(kind, ("following", "circling"))[:, None] * rng.uniform(0.6, 1, (count, 1))
    orbit = (np.arange(frames)[:, None] - frames / 2) * rng.normal(0, _CIRCLING, count) * (kind == "circling")
    facing = rot.multiply(_about(2, azimuth + orbit), rot.multiply(_about(0, -elevation), _LEVEL))
    forward = rot.rotate(facing, np.array([0.0, 0.0, 1.0]))

    path = smooth(pelvis, 8.0)
    middle = pelvis.mean(axis=0) + carried * (path - pelvis.mean(axis=0))
    aimed_at = middle + (close_up * rng.uniform(0, 0.45, count))[:, None] * (0, 0, 1)
    approach = -np.sum((pelvis - aimed_at) * forward, axis=-1).min(axis=0)
    distance = np.maximum(distance, approach + _NEAREST)
    distance = np.where(close_up, approach + _NEAREST_IN_CLOSE_UP + rng.uniform(0, 1, count), distance)
    position = aimed_at - forward * distance[:, None] + carried * _shake(rng, frames, count) * 0.015
    position[..., 2] = np.maximum(position[..., 2], 0.1)

    off_centre = rng.normal(size=(count, 3)) * (0.35, 0.5, 0) / np.maximum(distance, 3)[:, None]
    steady = rot.multiply(facing, rot.multiply(rot.rotvec_to_quat(off_centre), _about(2, roll)))
    # A camera in the hand shakes, and pans and tilts after the person.
    chase = rot.quat_to_rotvec(rot.from_to(middle - position, path - position))
    sweep = interpolate(rng.normal(size=(frames // 60 + 2, count, 3)), np.arange(frames) / 60) * _SWEEP
    chase = np.where((kind == "sweeping")[:, None], sweep, chase)
    held = (kind != "fixed")[:, None] * rng.uniform(0.3, 1, (count, 1))
    turning = rot.multiply(rot.rotvec_to_quat((chase + _shake(rng, frames, count) * 0.006) * held), steady)
    return turning.astype(np.float32), position.astype(np.float32)


def _shake(rng: Generator, frames: int, count: int) -> Floats:
    return interpolate(rng.normal(size=(frames // 10 + 2, count, 3)), np.arange(frames) / 10)


def _about(axis: int, angles: Floats) -> Floats:
    return rot.rotvec_to_quat(np.eye(3)[axis] * angles[..., None])
