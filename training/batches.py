"""Balanced, augmented windows of motion on varied bodies. Time is the first axis, then the batch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.random import Generator

from ..motion.arrays import Bools, Floats, Ints
from ..motion.body.parts import MIRRORED_PARTS
from ..motion.body.proportions import MEASUREMENTS, body_offsets, standing_positions
from ..motion.body.skeleton import joint_positions, local_to_world
from ..motion.body.smpl import FEET, JOINT, MIRROR_QUAT, MIRRORED, PELVIS_HEIGHT, SMPL, other_side
from ..motion.math import rotations as rot
from ..motion.math.signals import interpolate, smooth, smoothstep
from .corpus import Clip

_Batch = TypeVar("_Batch")
_USES, _WAITING = 3, 180
_ARMS = [JOINT[f"{side}_{part}"] for side in ("left", "right") for part in ("collar", "shoulder", "elbow", "wrist")]
_UPRIGHT = 0.8  # cosine of the chest's lean, above which arms are free to do something else
_SLOW_MOTION = (0.25, 0.7)  # of the real speed
_HOLDABLE = 0.6  # metres a second: a pelvis that is faster cannot stop where it is
_EASES = (3, 10)  # frames into and out of a hold
_LOW_PELVIS, _FEET_ALOFT = 0.5, 0.15  # metres
_RARE_ODDS = 2.5  # for floor work, seats, inversions, jumps and steps, on top of what their poses' rarity gives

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
        contacts: (T, B, 10), in the order of `PARTS`.
        valid: (T, B); False past the end of a short clip, where its last pose is held.
        held: (T, B); True where the pose is exactly that of the frame before or after, within the clip.
        proportions: (B, M), as in `motion.proportions`.
        offsets: (B, 22, 3) of the skeletons.
    """

    rotations: Floats
    world_rotations: Floats
    positions: Floats
    contacts: Floats
    valid: Bools
    held: Bools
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
        self._contacts = np.concatenate([clip.labels() for clip in clips], dtype=np.float32)
        travel = np.linalg.norm(np.gradient(self._roots, axis=0), axis=-1) * 30
        turning = np.abs(np.gradient(self._rotations, axis=0)).sum(axis=(1, 2))
        self._unrest = np.where(travel < _HOLDABLE, travel + turning + (self._contacts.max(axis=1) < 0.5), np.inf)
        trust = np.repeat([clip.weight * (0.6 if clip.glitch else 1.0) for clip in clips], lengths)
        raised = np.repeat([not clip.flat_ground for clip in clips], lengths)
        odds = np.cumsum(trust * self._rarity() * np.where(self._rare_kinds(raised), _RARE_ODDS, 1.0))
        self._cumulative_odds = odds / odds[-1]

    def sample(
        self,
        rng: Generator,
        count: int,
        frames: int,
        *,
        arm_swaps: float = 0.0,
        vary: float = 1.0,
        holds: float = 0.0,
        slow_motion: float = 0.0,
    ) -> Windows:
        """`vary` scales changes of body and posture. The rest are shares of the windows.

        Args:
            arm_swaps: Borrow another's arms.
            holds: Ease to a standstill at their calmest moments, if they have any.
            slow_motion: Are played far slower than they happened.
        """
        times, first, last = self._times(rng, count, frames, slow_motion)
        times = self._hold(rng, times, last, rng.random(count) < holds)
        valid, stopped = times <= last, np.diff(times, axis=0) == 0
        held = (np.pad(stopped, [(1, 0), (0, 0)]) | np.pad(stopped, [(0, 1), (0, 0)])) & valid
        rotations, roots, contacts = self._cut(rng, times, first, last)
        feet = _pose(rotations, roots, SMPL.offsets.astype(np.float32), FEET)
        _swap_arms(rotations, rng.random(count) < arm_swaps)
        rotations = vary_posture(rng, rotations, vary, drifts=~held.any(axis=0))

        proportions = vary * rng.normal(size=(count, len(MEASUREMENTS))).astype(np.float32)
        proportions[:, [MEASUREMENTS.index("hip_width"), MEASUREMENTS.index("hip_height")]] += 0.7 * vary
        offsets = body_offsets(proportions).astype(np.float32)
        stride = (standing_positions(offsets)[:, :1, 2] / PELVIS_HEIGHT).astype(np.float32)
        world = local_to_world(SMPL.parents, rotations)
        positions = joint_positions(SMPL.parents, offsets, world, roots * stride)
        feet[..., :2] *= stride[..., None]
        positions += _replant(positions[..., FEET, :], feet, contacts[..., : len(FEET)])[..., None, :]
        return Windows(rotations, world, positions, contacts, valid, held, proportions, offsets)

    def _times(self, rng: Generator, count: int, frames: int, slow_motion: float) -> tuple[Floats, Ints, Ints]:
        """The pool's fractional frames (T, B) for windows at varied speeds, and the ends (B,) of their clips."""
        middle = np.searchsorted(self._cumulative_odds, rng.random(count))
        first, last = self._start[middle], self._stop[middle] - 1
        speed = np.exp(rng.uniform(-0.3, 0.3, count))
        speed = np.where(rng.random(count) < slow_motion, rng.uniform(*_SLOW_MOTION, count), speed)
        span = speed * (frames - 1)
        start = np.maximum(first, np.minimum(middle - span / 2, last - span))
        return start + np.arange(frames)[:, None] * speed, first, last

    def _hold(self, rng: Generator, times: Floats, last: Ints, chosen: Bools) -> Floats:
        """`times`, with those of the `chosen` (B,) windows stopped once or twice. They cover no more than before."""
        count, frames = times.shape[1], np.arange(len(times))[:, None]
        for share in (1.0, 0.5) if chosen.any() else ():
            unrest = np.where(times < last, self._unrest[np.minimum(times, last).astype(int)], np.inf)
            unrest[smooth((np.gradient(times, axis=0) == 0) * 1.0, 4.0) > 0] = np.inf
            calmest = unrest.argmin(axis=0)
            stops = chosen & np.isfinite(unrest.min(axis=0)) & (rng.random(count) < share)
            start, end = calmest - rng.integers(25, size=count), calmest + rng.integers(1, 18, size=count)
            pace = smoothstep(np.maximum(start - frames + 1, frames - end) / rng.uniform(*_EASES, count))
            clock = np.cumsum(pace, axis=0)
            clock += calmest - clock[calmest, np.arange(count)]
            for window in np.flatnonzero(stops):
                times[:, window] = np.interp(clock[:, window], frames[:, 0], times[:, window])
        return times

    def _cut(self, rng: Generator, times: Floats, first: Ints, last: Ints) -> tuple[Floats, Floats, Floats]:
        """Rotations, root positions and contacts at `times`, with half of the windows mirrored."""
        tracks = (self._rotations, self._roots, self._contacts)
        rotations, roots, contacts = (_cubic(track, times, first, last) for track in tracks)
        mirror = rng.random(len(first)) < 0.5
        rotations[:, mirror] = rotations[:, mirror][:, :, MIRRORED] * MIRROR_QUAT
        roots[:, mirror, 0] *= -1
        contacts[:, mirror] = contacts[:, mirror][..., MIRRORED_PARTS]
        return rot.normalize(rotations), roots, np.clip(contacts, 0, 1)

    def _rare_kinds(self, raised: Bools, step: int = 3) -> Bools:
        """(N,): frames of floor work, on a seat, upside down, in a jump, or stepping on what is `raised` (N,)."""
        rotations, roots, contacts = self._rotations[::step], self._roots[::step], self._contacts[::step]
        aloft = _pose(rotations, roots, SMPL.offsets.astype(np.float32), FEET)[..., 2].min(axis=1) > _FEET_ALOFT
        climbing = np.abs(np.gradient(roots[:, 2])) > 0.005 * step
        inverted = rot.quat_to_matrix(rotations[:, 0])[:, 2, 2] < 0
        resting = contacts[:, len(FEET) :].max(axis=1) > 0.5
        rare = (roots[:, 2] < _LOW_PELVIS) | inverted | resting | (aloft & (climbing | ~raised[::step]))
        return np.repeat(rare, step)[: len(self._roots)]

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


class Recycler(Generic[_Batch]):
    """Serves each batch that `make` gives a few times, far apart: making one costs as much as learning from it."""

    def __init__(self, make: Callable[[Generator], _Batch]) -> None:
        self._make = make
        self._waiting: list[_Batch] = []
        self._served = 0

    def draw(self, rng: Generator) -> _Batch:
        self._served += 1
        while len(self._waiting) < min(_USES * self._served, _WAITING):
            self._waiting += _USES * [self._make(rng)]
        return self._waiting.pop(rng.integers(len(self._waiting)))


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


def vary_posture(rng: Generator, rotations: Floats, amount: float, drifts: Bools | bool = True) -> Floats:
    """Rotations (T, B, 22, 4) with a habit of posture added to each of the B, and a slow drift where it `drifts`."""
    frames, count = rotations.shape[:2]
    habit = rng.normal(size=(count, len(SMPL), 3))
    habit = (habit + habit[:, MIRRORED] * (1, -1, -1)) / 2
    knots = rng.normal(size=(frames // 24 + 2, *habit.shape)) * np.reshape(drifts, (-1, 1, 1))
    knots = (habit + 0.5 * knots) * amount * rng.uniform(0, 1.3, (count, 1, 1)) * _FREEDOMS
    # Small rotations interpolate well as quaternions, and there are far fewer knots than frames.
    shares = interpolate(np.eye(len(knots)), np.arange(frames) / 24).astype(np.float32)
    added = np.tensordot(shares, rot.rotvec_to_quat(knots.astype(np.float32)), axes=1)
    return rot.multiply(rotations, rot.normalize(added))


def _replant(feet: Floats, wanted: Floats, contacts: Floats) -> Floats:
    """The shift (T, B, 3) that makes the changed body's planted feet move, and stand, as the original's did."""
    error = wanted - feet
    weights = (contacts + 1e-3)[..., None]
    weights /= weights.sum(axis=-2, keepdims=True)
    shift = np.cumsum((np.diff(error, axis=0, prepend=error[:1]) * weights).sum(axis=-2), axis=0)
    shift[..., 2] = (error * weights).sum(axis=-2)[..., 2]
    return smooth(shift, 1.0)
