"""What is asked of a motion besides whole keys, and how the networks are shown it. Time is first; batch axes follow."""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.parts import PARTS
from ...motion.body.smpl import FEET, JOINT
from ...motion.math.signals import fill_gaps, neighbours

EFFECTORS = [JOINT[name] for name in ("left_wrist", "right_wrist", "left_ankle", "right_ankle", "head")]
"""The joints that can be given positions. The pelvis has a channel of its own."""

_WATCHED = [0, *EFFECTORS, *FEET[2:]]
_NEAR = np.array([2, 10], dtype=np.float32)  # frames over which a goal's flags fade
_SAME = np.array([0.003, 0.03], dtype=np.float32)  # metres between two keys, over which their flags fade
_MISS_GAIN = 8.0
_WIDTHS = (len(_SAME) * (len(_WATCHED) + 1), (3 + len(_NEAR)) * len(EFFECTORS), len(_NEAR), len(PARTS))
INTENT_COUNT = sum(_WIDTHS)


@dataclass(frozen=True, eq=False)
class Goals:
    """Partial goals. NaN asks for nothing, and so does None. The networks come near them, and no more.

    Attributes:
        positions: (T, ..., 5, 3) of the `EFFECTORS`, in the world.
        path: (T, ..., 2) of the pelvis over the ground.
        contacts: (T, ..., 10) in the order of `PARTS`: 1 for in contact, 0 for free.
    """

    positions: Floats | None = None
    path: Floats | None = None
    contacts: Floats | None = None

    def standardised(self, size: float, floor: Floats, pace: float, count: int) -> "Goals":
        """Goals (T, ...) for a body of `size` at `pace` times 30 fps, on `count` frames of the networks' own.

        `floor` (3,) is the origin of the networks' world, in units of `size`.
        """
        return Goals(
            None if self.positions is None else _retimed(self.positions / size - floor, pace, count),
            None if self.path is None else _retimed(self.path / size - floor[:2], pace, count),
            None if self.contacts is None else _retimed(self.contacts, pace, count),
        )


def _retimed(values: Floats, pace: float, count: int) -> Floats:
    """Each of `count` frames takes the nearest one's goals, or failing that those of a frame that it skips."""
    retimed = values[np.minimum(np.rint(np.arange(count) * pace).astype(int), len(values) - 1)].astype(np.float64)
    frames, *rest = np.nonzero(np.isfinite(values))
    nearest = (np.rint(frames / pace).astype(int), *rest)
    retimed[nearest] = np.where(np.isnan(retimed[nearest]), values[(frames, *rest)], retimed[nearest])
    return retimed


def intent_features(goals: Goals, joints: Floats, posed: Bools, steps: slice, axes: Floats) -> Floats:
    """(N, ..., INTENT_COUNT) at the `steps`. All are zero where there is no goal and nothing stays put.

    Args:
        joints: (T, ..., 22, 3) of the guide.
        posed: (T, ...) the keys.
        axes: (N, ..., 3, 3) from each step's axes to the world's.
    """
    intent = np.zeros((*axes.shape[:-2], INTENT_COUNT), dtype=np.float32)
    staying, positions, path, contacts = np.split(intent, np.cumsum(_WIDTHS)[:-1], axis=-1)
    staying[:] = _staying(joints[..., _WATCHED, :], posed, steps).reshape(staying.shape)
    if goals.positions is not None:
        given = np.isfinite(goals.positions).all(axis=-1, keepdims=True)
        misses = np.where(given, goals.positions - joints[..., EFFECTORS, :], 0)
        misses = fill_gaps(misses, given | posed[..., None, None])[steps] @ axes
        columns = [np.arcsinh(_MISS_GAIN * misses), _nearness(given[..., 0], steps)]
        positions[:] = np.concatenate(columns, axis=-1).reshape(positions.shape)
    if goals.path is not None:
        path[:] = _nearness(np.isfinite(goals.path[..., 0]) & ~posed, steps)
    if goals.contacts is not None:
        # A step lies on the middle one of its frames, and a goal on any of them counts.
        by_step = np.nan_to_num(2 * goals.contacts - 1).reshape(len(intent), -1, *goals.contacts.shape[1:])
        contacts[:] = np.clip(by_step.sum(axis=1), -1, 1)
    return intent


def _staying(joints: Floats, posed: Bools, steps: slice) -> Floats:
    """(N, ..., J + 1, 2): near 1 in a gap for each joint that both keys have in one place, and for all at once."""
    before, after = (frames[steps] for frames in neighbours(posed))
    ends = [np.take_along_axis(joints, np.clip(key, 0, len(posed) - 1)[..., None, None], 0) for key in (before, after)]
    apart = np.linalg.norm(ends[1] - ends[0], axis=-1)
    apart = np.concatenate([apart, apart.max(axis=-1, keepdims=True)], axis=-1)
    between = (before >= 0) & (after < len(posed)) & (before < after)
    return np.exp(-np.minimum(apart[..., None] / _SAME, 20)) * between[..., None, None]


def _nearness(given: Bools, steps: slice) -> Floats:
    """(N, ..., 2) from 1 on a `given` (T, ...) frame to 0 far from any."""
    before, after = neighbours(given)
    now = np.arange(len(given)).reshape(-1, *[1] * (given.ndim - 1))
    distance = np.minimum(
        np.where(before < 0, np.inf, now - before), np.where(after == len(given), np.inf, after - now)
    )
    return np.exp(-np.minimum(distance[steps][..., None] / _NEAR, 20))
