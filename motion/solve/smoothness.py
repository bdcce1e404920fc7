"""Smoothness: a correction changes slowly and has no kinks. The motion itself keeps whatever snap it has."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..body.skeleton import Skeleton
from .cost import ChannelTerm
from .trajectory import MOVED_BY, Trajectory

_STENCILS = ((-1, 1), (1, -2, 1))
_BEYOND_JOINT = 0.02  # metres, so that toes and hands count too, but may snap


@dataclass(frozen=True)
class Smoothness:
    """Tolerances for what a correction does to the far end of a limb of the standard body.

    Attributes:
        speed: Metres a second.
        acceleration: Metres a second squared.
    """

    speed: float = 0.25
    acceleration: float = 1.0

    def terms(self, trajectory: Trajectory) -> Iterator[ChannelTerm]:
        levers = _levers(trajectory.start.skeleton, trajectory.parts.size)
        for order, (stencil, tolerance) in enumerate(zip(_STENCILS, (self.speed, self.acceleration), strict=True), 1):
            scale = levers * trajectory.start.fps**order / tolerance
            yield ChannelTerm(scale * np.diff(trajectory.correction, order, axis=0), [scale * each for each in stencil])


@lru_cache(maxsize=8)
def _levers(skeleton: Skeleton, size: float) -> Floats:
    """(23, 3) metres, on the standard body, that a unit of each channel moves what it moves furthest."""
    rest = skeleton.rest_positions / size
    reach = (np.linalg.norm(rest[:, None] - rest, axis=-1) * MOVED_BY[:, :-1]).max(axis=0)
    return np.append(reach + _BEYOND_JOINT, 1 / size)[:, None] * np.ones(3)
