"""Limits: knees, elbows and toes are hinges, and no correction bends one further out of its range."""

from collections.abc import Iterator

import numpy as np

from ..body.smpl import JOINT, SMPL
from ..math import rotations as rot
from ..math.signals import beyond
from ..motion import Motion
from .cost import ChannelTerm
from .trajectory import CHANNELS, Trajectory

# Each hinge's axis in its parent's frame, the sign of a bend about it, and its range in radians.
_HINGES = {
    "left_knee": (0, 1, 0.05, 2.7),
    "right_knee": (0, 1, 0.05, 2.7),
    "left_elbow": (2, -1, 0.0, 2.6),
    "right_elbow": (2, 1, 0.0, 2.6),
    "left_foot": (0, -1, -0.3, 1.2),
    "right_foot": (0, -1, -0.3, 1.2),
}
_TOLERANCE = 0.03  # radians

FREE_AXES = np.ones((CHANNELS, 3), dtype=bool)
"""(23, 3) the axes about or along which each channel can be corrected."""
FREE_AXES[[JOINT[name] for name in _HINGES]] = np.eye(3)[[axis for axis, *_ in _HINGES.values()]]


class Limits:
    """A joint that is out of range in `start` may stay so."""

    def __init__(self, start: Motion) -> None:
        self._joints = [JOINT[name] for name in _HINGES]
        self._axes, signs, least, most = map(np.array, zip(*_HINGES.values(), strict=True))
        children = [SMPL.parents.index(joint) if joint in SMPL.parents else joint for joint in self._joints]
        upper = start.skeleton.offsets[self._joints]
        lower = rot.rotate(start.rotations[:, self._joints], start.skeleton.offsets[children])
        bends = signs * np.arctan2(rot.cross(upper, lower)[:, range(len(signs)), self._axes], np.sum(upper * lower, -1))
        room = signs * np.minimum(least - bends, 0), signs * np.maximum(most - bends, 0)
        self._low, self._high = np.minimum(*room), np.maximum(*room)

    def terms(self, trajectory: Trajectory) -> Iterator[ChannelTerm]:
        hinges, frames = (slice(None), self._joints, self._axes), trajectory.frames
        excess = beyond(trajectory.correction[hinges], self._low[frames], self._high[frames])
        if excess.any():
            residuals = np.zeros_like(trajectory.correction)
            residuals[hinges] = excess / _TOLERANCE
            yield ChannelTerm(residuals, [(residuals != 0) / _TOLERANCE])
