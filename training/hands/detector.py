"""What a hand detector and the body's lifter would make of generated hands, faults and all."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats
from ...motion.hands.anatomy import POINT_COUNT
from ...motion.hands.sightings import FEWEST_POINTS
from ...motion.math import rotations as rot
from .movement import Takes, log_uniform

_FINGER = np.repeat(np.arange(5), [5, 4, 4, 4, 4])
_OUTWARD = np.array([0, *5 * (0, 0.5, 0.8, 1)], np.float32)  # how much of its finger's error a point takes
_NEIGHBOUR = np.array([*range(5), *range(9, 21), *range(13, 17)])
_KNOT_FRAMES = 10


class Seen(NamedTuple):
    """The arguments of `describe`."""

    rays: Floats
    depth: Floats
    confidence: Floats
    forearm: Floats


def detect(rng: Generator, takes: Takes, masked: bool = True) -> Seen:
    """Noisy keypoints of the takes. Half come with depth, and half with a forearm. `masked` also loses some."""
    frames, count = takes.points.shape[:2]
    centre = takes.points.mean(axis=2, keepdims=True)
    behind = ((takes.points - centre) @ rot.normalize(centre).swapaxes(-1, -2))[..., 0]
    hidden = np.clip(behind / 0.03, 0, 1)[..., None]

    # Errors are in metres at the hand: millimetres in a close-up, and a finger's width on a whole body.
    level = log_uniform(rng, 0.0008, 0.007, (count, 1, 1))
    jitter = _normal(rng, frames, count, POINT_COUNT, 2) * log_uniform(rng, 0.3, 1.2, (count, 1, 1))
    errors = level * (jitter + _slow_errors(rng, frames, count, 2)) * (0.7 + 0.8 * hidden)
    strays = rng.random((frames, count, POINT_COUNT)) < rng.choice([0, 0.02], (count, 1), p=[0.7, 0.3])
    strays |= rng.random((frames, count, 1)) < rng.choice([0, 0.06], (count, 1), p=[0.8, 0.2])
    errors[strays] += 0.025 * _normal(rng, int(strays.sum()), 2)
    rays = (takes.points[..., :2] + errors) / takes.points[..., 2:]
    mistaken = _spells(rng, frames, (count, 5), 0.04, 6)[..., _FINGER] * _OUTWARD
    rays += mistaken[..., None] * (rays[:, :, _NEIGHBOUR] - rays)

    stated = np.clip(0.8 - 30 * np.hypot(errors[..., 0], errors[..., 1]) + 0.15 * jitter[::-1, ..., 0], 0.1, 1)
    confidence = np.where(rng.random((count, 1)) < 0.5, stated, rng.uniform(0.4, 1, (count, 1)).astype(np.float32))
    if masked:
        confidence *= ~_lost(rng, frames, count)
    depth = _depth(rng, behind, takes.points - centre) / centre[..., 2]
    # The focal length is usually a guess.
    lens = log_uniform(rng, 0.75, 1.33, (count, 1))
    return Seen(rays * lens[..., None], depth * lens, confidence, _forearm(rng, takes.forearm))


def _depth(rng: Generator, behind: Floats, offsets: Floats) -> Floats:
    """(T, B, 21) metres: too flat or too deep, tilted, wrong finger by finger, or absent."""
    frames, count = behind.shape[:2]
    gain = np.exp(rng.normal(-0.1, 0.2, (count, 1)) + 0.1 * _drift(rng, frames, count, 1))
    tilt = 0.12 * (offsets[..., :2] @ _drift(rng, frames, count, 2, 1))[..., 0]
    errors = _slow_errors(rng, frames, count, 1)[..., 0] + 0.3 * _normal(rng, *behind.shape)
    depth = gain * behind + tilt + log_uniform(rng, 0.002, 0.011, (count, 1)) * errors
    return np.where(rng.random((count, 1)) < 0.5, depth, np.nan).astype(np.float32)


def _forearm(rng: Generator, truth: Floats) -> Floats:
    """The lifter knows where a forearm points better than how it is twisted."""
    frames, count = truth.shape[:2]
    error = _drift(rng, frames, count, 3) * (0.45, 0.25, 0.25) * rng.uniform(0.4, 1.5, (count, 1))
    return rot.multiply(truth, rot.rotvec_to_quat(error)) * (rng.random((count, 1)) < 0.5)


def _lost(rng: Generator, frames: int, count: int) -> Bools:
    """(T, B, 21) points, fingers, single frames, stretches, and the end of the window, which is then predicted."""

    def sometimes(chance: float, most: float) -> Floats:
        return rng.uniform(0, most, (count, 1)) * (rng.random((count, 1)) < chance)

    lost = rng.random((frames, count, POINT_COUNT)) < sometimes(0.2, 0.25)
    lost |= _spells(rng, frames, (count, 5), 0.06, 40)[..., _FINGER] & (rng.uniform(-0.3, 0.9, (count, 1)) < _OUTWARD)
    lost[..., :1] |= sometimes(0.04, 1) > 0
    lost |= rng.random((frames, count, 1)) < sometimes(0.3, 0.6)
    lost |= _spells(rng, frames, (count, 1), 0.25, 18)
    lost |= np.arange(frames)[::-1, None, None] < sometimes(0.15, 8)
    return lost | (np.count_nonzero(~lost, axis=-1) < FEWEST_POINTS)[..., None]


def _spells(rng: Generator, frames: int, size: tuple[int, ...], chance: float, longest: int) -> Bools:
    """(T, *size) with, by `chance`, one stretch of up to `longest` frames set."""
    away = np.abs(np.arange(frames)[:, None, None] - rng.uniform(0, frames, size))
    return (2 * away < rng.uniform(1, longest, size)) & (rng.random(size) < chance)


def _slow_errors(rng: Generator, frames: int, count: int, channels: int) -> Floats:
    """(T, B, 21, C) of about unit size, which no smoothing removes: of each point, and of each finger as one."""
    fingers = _drift(rng, frames, count, 5, channels)[:, :, _FINGER] * _OUTWARD[:, None]
    return 0.6 * _drift(rng, frames, count, POINT_COUNT, channels) + fingers


def _drift(rng: Generator, frames: int, *size: int) -> Floats:
    """(T, *size) of about unit size: part fixed, and part changing over a third of a second."""
    knots = 0.8 * _normal(rng, frames // _KNOT_FRAMES + 3, *size) + 0.7 * _normal(rng, *size)
    times = np.arange(frames)[:, None] / _KNOT_FRAMES + rng.random()
    return np.tensordot(np.maximum(1 - np.abs(times - np.arange(len(knots))), 0).astype(np.float32), knots, axes=1)


def _normal(rng: Generator, *size: int) -> Floats:
    return rng.standard_normal(size, np.float32)
