"""Stiffness: joints that the evidence says little about turn with their parents."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..body.smpl import SMPL
from .cost import ChannelTerm
from .trajectory import Trajectory

_STIFF = ("spine", "neck", "collar", "wrist")
_CHANNELS = np.array([*(any(part in name for part in _STIFF) for name in SMPL.names), False])[:, None] * np.ones(3)


@dataclass(frozen=True)
class Stiffness:
    """The spine, neck, collars and wrists may bend `tolerance` radians more than they do at the start."""

    tolerance: float = 0.1

    def terms(self, trajectory: Trajectory) -> Iterator[ChannelTerm]:
        slopes = _CHANNELS / self.tolerance
        yield ChannelTerm(slopes * trajectory.correction, [slopes])
