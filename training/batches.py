"""Balanced, augmented windows of motion on varied bodies. Time is the first axis, then the batch."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..motion.arrays import Bools, Floats, Ints
from ..motion.body.contacts import contact_weights
from ..motion.body.proportions import MEASUREMENTS, body_offsets, standing_positions
from ..motion.body.skeleton import joint_positions, local_to_world
from ..motion.body.smpl import FEET, JOINT, MIRRORED, PELVIS_HEIGHT, SMPL, other_side
from ..motion.math import rotations as rot
from ..motion.math.signals import interpolate, smooth
from .corpus import Clip

_ARMS = [JOINT[f"{side}_{part}"] for side in ("left", "right") for part in ("collar", "shoulder", "elbow", "wrist")]
_MIRROR_QUAT = np.array([1, 1, -1, -1], dtype=np.float32)
_UPRIGHT = 0.8  # cosine of the chest's lean, above which arms are free to do something else

# Radians about X, Y and Z of the posture and slow drift added to each joint: freedoms that the corpus lacks.
_FREEDOM = {
    "spine1": (0.07, 0.03, 0.03),
    "spine2": (0.06, 0.03, 0.04),
    "spine3": (0.06, 0.03, 0.04),
    "neck": (0.1, 0.05, 0.1),
    "head": (0.12, 0.06, 0.14),
    "left_collar": (0.04, 0.08, 0.08),
    "left_shoulder": (0.12, 0.08, 0.08),
    "left_elbow": (0.1, 0.03, 0.1),
    "left_wrist": (0.15, 0.15, 0.1),
    "left_hip": (0.025, 0.02, 0.08),
    "left_knee": (0.04, 0.015, 0.04),
    "left_ankle": (0.03, 0.03, 0.07),
}
_FREEDOMS = np.array([_FREEDOM.get(name) or _FREEDOM.get(other_side(name), (0, 0, 0)) for name in SMPL.names])


@dataclass(frozen=True, eq=False)
class Windows:
    """B stretches of T frames at 30 fps, in float32, over the floor z = 0.

    Attributes:
        rotations: (T, B, 22, 4) relative to each parent.
        world_rotations: (T, B, 22, 4).
        positions: (T, B, 22, 3).
        contacts: (T, B, 4), as in `Motion`.
        valid: (T, B); False past the end of a short clip, where its last pose is held.
        proportions: (B, M), as in `motion.proportions`.
        offsets: (B, 22, 3) of the skeletons.
    """

    rotations: Floats
    world_rotations: Floats
    positions: Floats
    contacts: Floats
    valid: Bools
    proportions: Floats
    offsets: Floats


class MotionPool:
    """Clips laid end to end, to be sampled with more weight on rare poses."""

    def __init__(self, clips: list[Clip]) -> None:
        lengths = np.array([len(clip.motion) for clip in clips])
        self._stop = np.repeat(np.cumsum(lengths), lengths)
        self._start = self._stop - np.repeat(lengths, lengths)
        self._rotations = np.concatenate([clip.motion.rotations for clip in clips], dtype=np.float32)
        self._roots = np.concatenate([clip.motion.root_positions for clip in clips], dtype=np.float32)
        trust = np.repeat([0.6 if clip.glitch else 1.0 for clip in clips], lengths)
        odds = np.cumsum(trust * self._rarity())
        self._cumulative_odds = odds / odds[-1]

    def sample(self, rng: Generator, count: int, frames: int, *, arm_swaps: float = 0.0, vary: float = 1.0) -> Windows:
        """`arm_swaps` is the share of windows that borrow another's arms; `vary` scales changes of body and posture."""
        rotations, roots, valid = self._cut(rng, count, frames)
        feet = _pose(rotations, roots, SMPL.offsets.astype(np.float32), FEET)
        contacts = contact_weights(feet, SMPL.rest_positions[FEET, 2], 30.0).astype(np.float32)
        _swap_arms(rotations, rng.random(count) < arm_swaps)
        rotations = vary_posture(rng, rotations, vary)

        proportions = vary * rng.normal(size=(count, len(MEASUREMENTS))).astype(np.float32)
        proportions[:, [MEASUREMENTS.index("hip_width"), MEASUREMENTS.index("hip_height")]] += 0.7 * vary
        offsets = body_offsets(proportions).astype(np.float32)
        stride = (standing_positions(offsets)[:, :1, 2] / PELVIS_HEIGHT).astype(np.float32)
        world = local_to_world(SMPL.parents, rotations)
        positions = joint_positions(SMPL.parents, offsets, world, roots * stride)
        feet[..., :2] *= stride[..., None]
        positions += _replant(positions[..., FEET, :], feet, contacts)[..., None, :]
        return Windows(rotations, world, positions, contacts, valid, proportions, offsets)

    def _cut(self, rng: Generator, count: int, frames: int) -> tuple[Floats, Floats, Bools]:
        """Windows at varied speeds, half of them mirrored."""
        middle = np.searchsorted(self._cumulative_odds, rng.random(count))
        first, last = self._start[middle], self._stop[middle] - 1
        speed = np.exp(rng.uniform(-0.3, 0.3, count))
        span = speed * (frames - 1)
        times = np.maximum(first, np.minimum(middle - span / 2, last - span)) + np.arange(frames)[:, None] * speed
        valid = times <= last
        rotations, roots = (_cubic(track, times, first, last) for track in (self._rotations, self._roots))
        mirror = rng.random(count) < 0.5
        rotations[:, mirror] = rotations[:, mirror][:, :, MIRRORED] * _MIRROR_QUAT
        roots[:, mirror, 0] *= -1
        return rot.normalize(rotations), roots, valid

    def _rarity(self, step: int = 5, references: int = 1500) -> Floats:
        """(N,): how far each frame's pose and speed lie from those of other frames, so that walking does not rule."""
        rotations, roots = self._rotations[::step], self._roots[::step]
        speed = np.minimum(np.linalg.norm(np.diff(roots, axis=0, append=roots[-1:]), axis=-1, keepdims=True), 0.6)
        shapes = (rotations[:, 1:, 1:] * np.sign(rotations[:, 1:, :1])).reshape(len(roots), -1)
        poses = np.concatenate([shapes, rot.quat_to_matrix(rotations[:, 0])[:, 2], 2 * speed], axis=1)
        others = poses[:: max(1, len(poses) // references)]
        rank = min(8, len(others) - 1)
        distances = []
        for chunk in np.array_split(poses, len(poses) // 4096 + 1):
            squared = (chunk**2).sum(1)[:, None] + (others**2).sum(1) - 2 * chunk @ others.T
            distances.append(np.sqrt(np.maximum(np.partition(squared, rank, axis=1)[:, rank], 1e-4)))
        distance = np.concatenate(distances)
        return np.repeat(np.clip(distance / np.median(distance), 0.5, 2.2), step)[: len(self._roots)]


def _cubic(track: Floats, times: Floats, first: Ints, last: Ints) -> Floats:
    """Catmull-Rom samples (T, B, ...) of a track, each column kept within its own clip."""
    times = np.minimum(times, last)
    whole = times.astype(int)
    t = (times - whole).astype(np.float32)
    weights = (t * ((2 - t) * t - 1), t * t * (3 * t - 5) + 2, t * ((4 - 3 * t) * t + 1), t * t * (t - 1))
    total = np.zeros((*times.shape, *track.shape[1:]), dtype=np.float32)
    for shift, weight in enumerate(weights, start=-1):
        total += track[np.clip(whole + shift, first, last)] * (weight / 2).reshape(*t.shape, *[1] * (track.ndim - 1))
    return total


def _pose(rotations: Floats, roots: Floats, offsets: Floats, joints: list[int]) -> Floats:
    """Positions of `joints`, posing no more of the skeleton than they need."""
    count = max(joints) + 1
    world = local_to_world(SMPL.parents[:count], rotations[..., :count, :])
    return joint_positions(SMPL.parents[:count], offsets[:count], world, roots)[..., joints, :]


def _swap_arms(rotations: Floats, chosen: Bools) -> None:
    upright = rot.quat_to_matrix(rotations[::8, :, 0])[..., 2, 2].min(axis=0) > _UPRIGHT
    for window in np.flatnonzero(chosen & upright):
        rotations[:, window, _ARMS] = rotations[:, window - 1, _ARMS]


def vary_posture(rng: Generator, rotations: Floats, amount: float) -> Floats:
    """Rotations (T, B, 22, 4) with a habit of posture and a slow drift added to each of the B."""
    frames, count = rotations.shape[:2]
    habit = rng.normal(size=(count, len(SMPL), 3))
    habit = (habit + habit[:, MIRRORED] * (1, -1, -1)) / 2
    drift = interpolate(rng.normal(size=(frames // 24 + 2, *habit.shape)), np.arange(frames) / 24)
    strength = amount * rng.uniform(0, 1.3, (count, 1, 1))
    return rot.multiply(
        rotations, rot.rotvec_to_quat(((habit + 0.5 * drift) * strength * _FREEDOMS).astype(np.float32))
    )


def _replant(feet: Floats, wanted: Floats, contacts: Floats) -> Floats:
    """The shift (T, B, 3) that makes the changed body's planted feet move, and stand, as the original's did."""
    error = wanted - feet
    weights = (contacts + 1e-3)[..., None]
    weights /= weights.sum(axis=-2, keepdims=True)
    shift = np.cumsum((np.diff(error, axis=0, prepend=error[:1]) * weights).sum(axis=-2), axis=0)
    shift[..., 2] = (error * weights).sum(axis=-2)[..., 2]
    return smooth(shift, 1.0)
