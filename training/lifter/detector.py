"""A simulated keypoint detector: where it puts points on the body, and the ways in which it fails."""

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats
from ...motion.body.landmarks import IS_LIMB_POINT, MIRRORED_POINTS, OFFSET_SPREADS, TYPICAL_OFFSETS
from ...motion.body.smpl import JOINT, LIMB_JOINTS
from ...motion.footage.keypoints import BODY_POINTS, POINT
from ...motion.math import rotations as rot
from ...motion.math.signals import smooth
from ..batches import Windows


def _points(*parts: str) -> Bools:
    return np.array([name.endswith(parts) for name in BODY_POINTS])


_FACE = _points("nose", "eye", "ear")
_FEET = _points("toe", "heel")
_LEGS = _points("knee", "ankle") | _FEET
_ARMS = _points("elbow", "wrist")
_LEFT = np.array([name.startswith("left") for name in BODY_POINTS])
_LIMBS = np.array([_LEGS & _LEFT, _LEGS & ~_LEFT, _ARMS & _LEFT, _ARMS & ~_LEFT, _FACE])
_SHAKINESS = np.select([_FACE, _ARMS, _points("hip", "toe")], [0.75, 0.9, 1.25], 1.05).astype(np.float32)
_COUNT = len(BODY_POINTS)
_FAST = (2.0, 5.0)  # metres a second of the limbs about the pelvis, over which a move becomes hard to detect
_LOST_IN_HARD_MOVES, _LOST_OTHERWISE = 0.3, 0.004  # shares of the frames, with the worst detector

# The slow errors' sizes, periods and correlations are MediaPipe's, measured against the triangulation of four cameras.
_WANDERING = {200: 0.4, 22: 0.72, 6: 0.55}  # frames in which a part of the error changes, and its size
_CHAINS = (("shoulder", "hip", "knee", "ankle"), ("elbow", "wrist"))
_ALONG_A_LIMB, _ACROSS_THE_BODY, _WITHIN_A_PART = 0.6, -0.25, 0.8
_LONGER_TRUNK = 0.015 * _points("shoulder") - 0.03 * _points("hip")  # metres upwards, at most
_SMALLER_HEAD = 0.3


def _error_mixing() -> Floats:
    """(24, 24) that makes independent errors as correlated as a detector's."""
    same_side = _LEFT[:, None] == _LEFT
    correlation = np.zeros((_COUNT, _COUNT))
    for chain in _CHAINS:
        link = np.select([_points(part) for part in chain], list(range(len(chain))), np.nan)
        link[_FEET] = link[_points("ankle")][0]
        along = np.nan_to_num(_ALONG_A_LIMB ** np.abs(link[:, None] - link))
        correlation += np.minimum(along, _WITHIN_A_PART) * np.where(same_side, 1, _ACROSS_THE_BODY)
    correlation[np.ix_(_FACE, _FACE)] = _WITHIN_A_PART
    np.fill_diagonal(correlation, 1)
    return np.linalg.cholesky(correlation).astype(np.float32)


_MIXING = _error_mixing()


def random_landmarks(rng: Generator, count: int) -> Floats:
    """Offsets (B, 24, 3) of the keypoints. Some detectors report the skeleton's own limb joints."""
    draw = rng.normal(size=(count, _COUNT, 3))
    draw = 0.65 * (draw + draw[:, MIRRORED_POINTS] * (-1, 1, 1)) + 0.3 * rng.normal(size=draw.shape)
    head_shift = rng.normal(size=(count, 1, 3)) * (0, 0.01, 0.015) * _FACE[:, None]
    offsets = TYPICAL_OFFSETS + head_shift + draw * OFFSET_SPREADS
    habit = rng.random((2, count, 1)) * (rng.random((count, 1)) < 0.6)
    offsets[..., 2] += habit[0] * _LONGER_TRUNK
    offsets[..., :2] *= 1 - (habit[1] * _SMALLER_HEAD * _FACE)[..., None]
    on_joints = rng.random((count, 1, 1)) < 0.35
    return np.where(on_joints & IS_LIMB_POINT[:, None], 0, offsets).astype(np.float32)


def difficulty(windows: Windows) -> Floats:
    """(T, B) from 0 to 1: how far a move is fast or upside down, which is where detectors lose the body."""
    limbs = windows.positions[..., LIMB_JOINTS, :] - windows.positions[..., :1, :]
    speed = 30 * np.linalg.norm(np.gradient(limbs, axis=0), axis=-1).mean(axis=-1)
    upright = rot.quat_to_matrix(windows.world_rotations[..., JOINT["spine3"], :])[..., 2, 2]
    return smooth(np.clip(np.maximum((speed - _FAST[0]) / (_FAST[1] - _FAST[0]), 0.3 - upright), 0, 1), 1.5)


def detect(rng: Generator, points: Floats, tidy: Bools, hard: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Rays (T, B, 24, 2) and confidences (T, B, 24) of points (T, B, 24, 3) in the camera's axes.

    Where `tidy` (B,), the detector only jitters and drops points. `hard` (T, B) is as in `difficulty`.
    """
    frames, count = points.shape[:2]
    depth = np.maximum(points[..., 2:], 0.2)
    rays = points[..., :2] / depth
    faulty = (~tidy[:, None] * rng.uniform(0.25, 1, (count, 1))).astype(np.float32)

    hidden = _behind_body(points)
    trouble = np.maximum(hidden * 0.6, _spells(rng, frames, (count, _COUNT), 0.03, 6)) * faulty
    jitter = (0.001 + 0.011 * rng.random((count, 1)) ** 1.5).astype(np.float32) * (1 + 2 * trouble)
    wander = faulty * (0.021 + 0.035 * trouble)
    error = jitter[..., None] * rng.standard_normal(rays.shape, dtype=np.float32)
    slow = sum(size * _wander(rng, (frames, count, 2, _COUNT), period) for period, size in _WANDERING.items())
    error += wander[..., None] * np.tensordot(slow, _MIXING.T, axes=1).swapaxes(-1, -2)
    wild = rng.random(trouble.shape, dtype=np.float32) < 0.004 * faulty
    error[wild] += rng.normal(0, 0.2, (wild.sum(), 2))
    rays += error * _SHAKINESS[:, None] / depth

    confused = (_spells(rng, frames, (count, 2), 0.02, 3) * (faulty > 0.6)) @ np.array(
        [_LEGS, _ARMS], dtype=np.float32
    ) > 0
    rays = np.where(confused[..., None], rays[..., MIRRORED_POINTS, :], rays)

    odds = faulty[:, 0] * (_LOST_OTHERWISE + _LOST_IN_HARD_MOVES * hard * np.ones((frames, 1)))
    astray = _go_astray(rng, rays, odds)
    trouble = np.maximum(trouble, astray[..., None] * rng.uniform(0, 0.8, (count, 1)))

    level = rng.uniform(0.65, 1.05, (count, 1)) + faulty * rng.normal(0, 0.1, (count, _COUNT))
    telling = rng.uniform(0.2, 1, (count, 1)) * (rng.random((count, 1)) < 0.8)
    wobble = 0.06 * faulty * _wander(rng, trouble.shape, 4)
    confidence = np.clip(level + telling * (wobble - 0.8 * trouble - 0.3 * wild), 0.05, 1)
    seen = _in_layout(rng, count) & ~_lost(rng, hidden * faulty) & ~_cut_off(rng, rays) & (points[..., 2] > 0.3)
    return rays, (confidence * seen).astype(np.float32)


def _go_astray(rng: Generator, rays: Floats, odds: Floats) -> Bools:
    """Give stretches of `rays` a wrong body, on about `odds` (T, B) of the frames, and say which (T, B).

    It is mirrored, or turned in the picture as if it stood upright, or the last pose found, or a tangle.
    """
    frames, count = odds.shape
    astray = np.zeros(odds.shape, dtype=bool)
    lengths = rng.integers(3, 22, odds.shape)
    for start, window in zip(*np.nonzero(rng.random((frames, count)) < odds / 12), strict=True):
        span = slice(start, start + lengths[start, window])
        middle = rays[span, window].mean(axis=1, keepdims=True)
        shape, kind = rays[span, window] - middle, rng.random()
        if kind < 0.4:
            shape = shape[:, MIRRORED_POINTS]
        elif kind < 0.65:
            angle = np.pi + rng.normal(0, 0.6)
            shape = shape @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        elif kind < 0.8:
            shape = shape[:1] + 0 * shape
        else:
            shape = rng.uniform(0.4, 0.9) * shape
        disorder = shape.std() * (0.04 if kind < 0.4 else 0.15 if kind < 0.8 else 0.4)
        rays[span, window] = middle + shape + disorder * _wander(rng, shape.shape, 3)
        astray[span, window] = True
    return astray


def _behind_body(points: Floats) -> Floats:
    """(T, B, 24) from 0 to 1: how far the trunk, the head or a point's twin stands in front of it."""
    hidden = np.zeros(points.shape[:-1], dtype=np.float32)
    chest, hips, head = (
        points[..., [POINT[f"left_{part}"], POINT[f"right_{part}"]], :].mean(axis=-2, keepdims=True)
        for part in ("shoulder", "hip", "ear")
    )
    sight = points / np.sqrt(np.einsum("...c,...c->...", points, points))[..., None]
    blockers = ((0.7 * chest + 0.3 * hips, 0.2), (0.15 * chest + 0.85 * hips, 0.2), (head, 0.13))
    for blocker, radius in (*blockers, (points[..., MIRRORED_POINTS, :], 0.1)):
        gap = points - blocker
        behind = np.einsum("...c,...c->...", gap, sight)
        aside = np.einsum("...c,...c->...", gap, gap) - behind**2
        hidden = np.maximum(
            hidden, np.clip(behind / (0.5 * radius), 0, 1) * np.clip(1.5 - 1.5 * aside / radius**2, 0, 1)
        )
    return hidden


def _in_layout(rng: Generator, count: int) -> Bools:
    """(B, 24): the points that each detector has at all."""
    lacking = rng.random((count, 6)) < (0.45, 0.2, 0.7, 0.15, 0.1, 0.03)
    groups = [_FEET, _points("small_toe"), _points("head_top"), _points("eye", "ear"), _FACE, _points("hip")]
    return ~(lacking @ np.array(groups)) & (rng.random((count, _COUNT)) > 0.01)


def _lost(rng: Generator, hidden: Floats) -> Bools:
    """(T, B, 24): points that blink, hide, or go missing by the limb or by the frame."""
    frames, count = hidden.shape[:2]

    def sometimes(share: float, most: float) -> Floats:
        return (rng.random((count, 1)) < share) * rng.uniform(0, most, (count, 1))

    lost = rng.random(hidden.shape, dtype=np.float32) < sometimes(0.3, 0.3)
    lost |= hidden > 1 - sometimes(0.5, 0.8)
    lost |= _spells(rng, frames, (count, _COUNT), sometimes(0.3, 0.25), 12) > 0
    lost |= _spells(rng, frames, (count, len(_LIMBS)), sometimes(0.2, 0.25), 20) @ _LIMBS.astype(np.float32) > 0
    return lost | (_spells(rng, frames, (count, 1), sometimes(0.15, 0.3), 8) > 0)


def _cut_off(rng: Generator, rays: Floats) -> Bools:
    """(T, B, 24): points outside a tight frame, which cuts the person anywhere from the ankles to the chest."""
    count = rays.shape[1]
    top, bottom = np.median(rays[::8, ..., 1].min(axis=-1), axis=0), np.median(rays[::8, ..., 1].max(axis=-1), axis=0)
    lower = np.where(rng.random(count) < 0.09, top + (bottom - top) * rng.uniform(0.33, 1, count), np.inf)
    upper = np.where(rng.random(count) < 0.04, top + (bottom - top) * rng.uniform(0, 0.2, count), -np.inf)
    return (rays[..., 1] > lower[:, None]) | (rays[..., 1] < upper[:, None])


def _spells(rng: Generator, frames: int, shape: tuple[int, int], share: Floats | float, length: int) -> Floats:
    """(T, *shape): 1 on about `share` of the frames, in stretches of about `length`."""
    blocks = rng.random((frames // length + 2, *shape)) < share
    block = (np.arange(frames)[:, None, None] + rng.integers(length, size=shape)) // length
    return np.take_along_axis(blocks, block, axis=0).astype(np.float32)


def _wander(rng: Generator, shape: tuple[int, ...], period: int) -> Floats:
    """Noise of about unit size that takes `period` frames to change."""
    knots = rng.standard_normal((shape[0] // period + 3, *shape[1:]), dtype=np.float32)
    times = (np.arange(shape[0]) + rng.integers(period)) / period
    tents = np.maximum(1 - np.abs(times[:, None] - np.arange(len(knots))), 0).astype(np.float32)
    return 1.2 * np.tensordot(tents, knots, axes=1)
