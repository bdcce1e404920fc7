"""Few Bezier keys that keep every joint within a distance of where it was."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..math import rotations as rot
from ..motion import Motion
from ..rigs.tree import descendants, lineage

_SHORTEST_LEVER = 0.06  # of the skeleton's size: a last bone, such as the head, moves no joint but must still turn
_TIGHTER = 0.7
_SLOPE_PASSES = 4


@dataclass(frozen=True, eq=False)
class Track:
    """The curves of one joint's rotation or location, which get their keys on the same frames.

    Attributes:
        values: (T, C) one value a frame for each curve.
        error: Given other values, how they would change the joint: a turn (T, 4) in its own axes or a move (T, 3)
            in its parent's.
    """

    joint: int
    values: Floats
    error: Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Keys:
    """Keys on `frames` (N,) with `values` (N, C), and `slopes` (N, C) a frame for handles a third of the way along."""

    frames: Ints
    values: Floats
    slopes: Floats

    @cached_property
    def basis(self) -> tuple[Ints, tuple[Floats, ...]]:
        """Each frame's span, and the cubic Hermite weights (T, 1) of that span's two values and two slopes."""
        gaps = np.diff(self.frames)
        segment = np.append(np.repeat(np.arange(len(gaps)), gaps), len(gaps) - 1)
        gap = gaps[segment][:, None]
        t = (np.arange(len(segment)) - self.frames[segment])[:, None] / gap
        end = t * t * (3 - 2 * t)
        return segment, (1 - end, end, gap * t * (1 - t) ** 2, -gap * t * t * (1 - t))

    def curve(self) -> Floats:
        """(T, C) the value on every frame."""
        segment, (start, end, leaving, arriving) = self.basis
        values, slopes = self.values, self.slopes
        return (
            start * values[segment]
            + end * values[segment + 1]
            + leaving * slopes[segment]
            + arriving * slopes[segment + 1]
        )

    def handles(self) -> tuple[Floats, Floats]:
        """Left and right handles (N, C, 2) as frame and value."""
        gaps = np.diff(self.frames) / 3
        left, right = -np.append(gaps[0], gaps)[:, None], np.append(gaps, gaps[-1])[:, None]
        frames = np.broadcast_to(self.frames[:, None], self.values.shape)
        return (
            np.stack([frames + left, self.values + left * self.slopes], axis=-1),
            np.stack([frames + right, self.values + right * self.slopes], axis=-1),
        )


def reduce_keys(motion: Motion, tracks: Sequence[Track], tolerance: float) -> list[Keys]:
    """Keys for each track of a motion with two frames or more, that move no joint by over `tolerance` metres.

    Each track first gets most of the tolerance. Where their errors add up to more, those above the joint get less.
    """
    truth, levers = motion.positions(), _levers(motion)
    moves = np.zeros((len(motion.skeleton), len(tracks)), bool)
    for column, track in enumerate(tracks):
        moves[[track.joint, *descendants(motion.skeleton, track.joint)], column] = True
    allowed = np.full((len(motion), len(tracks)), _TIGHTER * tolerance)
    keyed = np.zeros(allowed.shape, bool)
    keyed[[0, -1]] = True
    keys, errors = {}, {}
    stale = list(range(len(tracks)))
    while stale:
        for column in stale:
            track = tracks[column]
            keys[column], errors[column] = _refine(track, keyed[:, column], allowed[:, column], levers[track.joint])
        distance = np.linalg.norm(_with_errors(motion, tracks, errors).positions() - truth, axis=-1)
        sizes = np.column_stack([_size(errors[column], levers[track.joint]) for column, track in enumerate(tracks)])
        sizes *= ((distance > tolerance) @ moves) & ~keyed
        blamed = sizes > 0.5 * sizes.max(axis=1, keepdims=True)
        allowed = np.where(blamed, _TIGHTER * sizes, allowed)
        stale = np.flatnonzero(blamed.any(axis=0)).tolist()
    return [keys[column] for column in range(len(tracks))]


def _refine(track: Track, keyed: Bools, allowed: Floats, lever: float) -> tuple[Keys, Floats]:
    """Add to `keyed` the worst frame of each span that is off by more than is allowed, until none is."""
    while True:
        frames = np.flatnonzero(keyed)
        keys = _fit(track.values, frames)
        error = track.error(keys.curve())
        excess = np.where(keyed, 0, _size(error, lever) - allowed)
        if excess.max() <= 0:
            return keys, error
        worst = np.maximum.reduceat(excess, frames)[np.cumsum(keyed) - 1]
        keyed |= (excess > 0) & (excess == worst)


def _fit(values: Floats, frames: Ints) -> Keys:
    """Keys through `values` on `frames`, with the slopes that come nearest to the frames between."""
    keys = Keys(frames, values[frames], np.gradient(values, axis=0)[frames])
    _, (_, _, leaving, arriving) = keys.basis

    def per_key(after: Floats, before: Floats) -> Floats:
        sums = np.zeros((len(frames), after.shape[1]))
        sums[:-1] += np.add.reduceat(after, frames[:-1])
        sums[1:] += np.add.reduceat(before, frames[:-1])
        return sums

    weight = per_key(leaving**2, arriving**2) + 1e-3
    for number in range(_SLOPE_PASSES):
        # Every other key at a time: neighbours share a span, and moving both at once overshoots.
        residual = values - keys.curve()
        keys.slopes[number % 2 :: 2] += (per_key(leaving * residual, arriving * residual) / weight)[number % 2 :: 2]
    return keys


def _levers(motion: Motion) -> Floats:
    """(J,) how far from each joint the furthest one below it is."""
    rest = motion.skeleton.rest_positions
    levers = np.full(len(rest), _SHORTEST_LEVER * np.ptp(rest, axis=0).max())
    for joint in range(len(rest)):
        above = lineage(motion.skeleton, joint)
        levers[above] = np.maximum(levers[above], np.linalg.norm(rest[above] - rest[joint], axis=-1))
    return levers


def _size(error: Floats, lever: float) -> Floats:
    return np.linalg.norm(error if error.shape[1] == 3 else 2 * lever * error[:, 1:], axis=-1)


def _with_errors(motion: Motion, tracks: Sequence[Track], errors: dict[int, Floats]) -> Motion:
    rotations = motion.rotations.copy()
    moves = np.zeros((*rotations.shape[:2], 3))
    for column, track in enumerate(tracks):
        if errors[column].shape[1] == 3:
            moves[:, track.joint] = errors[column]
        else:
            rotations[:, track.joint] = rot.multiply(rotations[:, track.joint], errors[column])
    translations = moves if motion.translations is None else motion.translations + moves
    root_positions = motion.root_positions + moves[:, 0]
    return replace(motion, rotations=rotations, root_positions=root_positions, translations=translations)
