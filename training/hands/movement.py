"""Generated hands in motion before a camera. Time is the first axis, at 30 fps, and takes are the second."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.hands import anatomy
from ...motion.math import rotations as rot
from ...motion.motion import NETWORK_FPS

_TAP = np.array([0, 0, 1, 0.8, 0.5], np.float32)
_FACING = rot.rotvec_to_quat(np.array([(0, 0, 0), (np.pi, 0, 0)]))  # the palm, or the back, toward the camera


@dataclass(frozen=True, eq=False)
class Takes:
    """Left hands, in the camera's axes.

    Attributes:
        angles: (T, B, 5, 5), and `shape` (B, 5, 6), as in `anatomy`.
        rotation: (T, B, 4) of the hand, and `forearm` likewise.
        points: (T, B, 21, 3) in metres.
    """

    angles: Floats
    shape: Floats
    rotation: Floats
    forearm: Floats
    points: Floats


def make_takes(rng: Generator, poses: Floats, frames: int, count: int) -> Takes:
    """Hands of many shapes that go from one of `poses` (N, 5, 5) to the next, while the wrist and the arm move."""
    seconds = np.arange(frames)[:, None] / NETWORK_FPS * log_uniform(rng, 0.5, 1.5, count)
    angles = _fingers(rng, poses, seconds)
    variations = anatomy.SHAPE_VARIATIONS
    shape = anatomy.USUAL_SHAPE + np.tensordot(rng.normal(size=(count, len(variations))), variations, axes=1)
    shape = shape.astype(np.float32)

    low, high = anatomy.WRIST_LOWEST, anatomy.WRIST_HIGHEST
    bend = low + (high - low) * rng.beta((1.8, 3, 3), (1.8, 3, 3.5), (count, 3))
    wrist = anatomy.wrist_rotation(np.clip(bend + _wander(rng, seconds) * (0.8, 0.45, 0.2), low, high))
    facing = rot.multiply(rot.rotvec_to_quat(rng.normal(0, (0.5, 0.5, 2), (count, 3))), rng.choice(_FACING, count))
    hand = np.where(rng.random((count, 1)) < 0.35, facing, rot.normalize(rng.normal(size=(count, 4))))
    forearm = rot.multiply(hand, rot.inverse(wrist[frames // 2]))
    forearm = rot.multiply(forearm, rot.rotvec_to_quat(0.35 * _wander(rng, seconds)))
    rotation = rot.multiply(forearm, wrist).astype(np.float32)

    distance = log_uniform(rng, 0.3, 4, (count, 1))
    position = distance * (rng.normal((0, 0, 1), (0.2, 0.2, 0), (count, 3)) + 0.07 * _wander(rng, seconds))
    points = anatomy.hand_points(angles, shape) @ rot.quat_to_matrix(rotation).swapaxes(-1, -2)
    points += position[..., None, :].astype(np.float32)
    return Takes(angles, shape, rotation, forearm, points)


def log_uniform(rng: Generator, low: float, high: float, size: int | tuple[int, ...]) -> Floats:
    return np.exp(rng.uniform(np.log(low), np.log(high), size)).astype(np.float32)


def _fingers(rng: Generator, poses: Floats, seconds: Floats) -> Floats:
    count = seconds.shape[1]
    # Fingers set off a little apart, or in a wave from one side of the hand.
    lag = rng.normal(0, 0.025, (count, 5)) + rng.normal(0, 0.03, (count, 1)) * np.arange(5)
    steps = _moves(rng, seconds[..., None] + lag)
    keys = poses[rng.integers(len(poses), size=(len(steps) + 1, count))]
    for before, key in pairwise(keys):
        stays = rng.random((count, 5, 1)) < rng.choice([0, 0.7], (count, 1, 1), p=[0.7, 0.3])  # as in counting
        key[:] = np.where(stays, before, key)
    angles = keys[0] + np.einsum("ktbf,kbfa->tbfa", steps, np.diff(keys, axis=0))

    # Typing, drumming and beckoning.
    phase = rng.uniform(0, 7, (count, 1)) + rng.normal(0, 1.2, (count, 1)) * np.arange(5)
    waves = np.sin(2 * np.pi * rng.uniform(0.7, 3.5, (count, 1)) * seconds[..., None] + phase)
    depth = rng.uniform(0, 0.4, (count, 5)) * np.where(rng.random((count, 1)) < 0.2, 1, 0.06)
    return np.clip(angles + (depth * waves)[..., None] * _TAP, anatomy.LOWEST, anatomy.HIGHEST).astype(np.float32)


def _wander(rng: Generator, seconds: Floats) -> Floats:
    """(T, B, 3) of about unit size in lively takes and near zero in calm ones: aimed moves, and some waving."""
    count = seconds.shape[1]
    steps = _moves(rng, seconds[..., None] / 1.4)
    keys = rng.normal(size=(len(steps) + 1, count, 3))
    moved = keys[0] + np.sum(steps * np.diff(keys, axis=0)[:, None], axis=0)
    waves = np.sin(2 * np.pi * rng.uniform(0.3, 2.5, (count, 1)) * seconds[..., None] + rng.uniform(0, 7, (count, 3)))
    return (moved + waves * rng.uniform(0, 0.9, (count, 1)) ** 3) * rng.random((count, 1))


def _moves(rng: Generator, seconds: Floats) -> Floats:
    """(K, T, B, C) from 0 to 1, how far each of K moves has got: least-jerk strokes of about 0.4 s, with holds."""
    size = (4 + int(2 * seconds.max()), 1, seconds.shape[1], 1)
    lengths = rng.lognormal(np.log(0.4), 0.45, size)
    holds = rng.exponential(0.45, size) * (rng.random(size) < 0.7)
    starts = np.cumsum(lengths + holds, axis=0) - lengths - 1
    share = np.clip((seconds - starts) / lengths, 0, 1).astype(np.float32)
    return share * share * share * (10 + share * (6 * share - 15))
