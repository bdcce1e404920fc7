"""A solved hand, as the camera has it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Ints
from ..math import rotations as rot
from ..math.signals import interpolate
from .anatomy import HIGHEST, LOWEST, USUAL_SHAPE, finger_rotations, hand_points

MIRROR = np.array([-1, 1, 1], np.float32)
MIRROR_TURN = np.array([1, 1, -1, -1], np.float32)
"""Factors that mirror points, and quaternions, across x = 0."""


@dataclass(frozen=True, eq=False)
class Hand:
    """In the camera's axes: x right, y down, z forward.

    Attributes:
        side: `left` or `right`.
        angles: (T, 5, 5) as in `anatomy`; they mean the same on either side.
        rotation: (T, 4) from the hand at rest on `SMPL`.
        position: (T, 3) of the wrist in metres, if the hand is of the usual size.
        presence: (T,) 1 where the hand was seen or briefly lost, falling to 0 where it is away.
        shape: (5, 6) as in `anatomy`.
    """

    side: str
    angles: Floats
    rotation: Floats
    position: Floats
    presence: Floats
    shape: Floats = field(default_factory=USUAL_SHAPE.copy)

    def __len__(self) -> int:
        return len(self.angles)

    def local_points(self) -> Floats:
        """(T, 21, 3) from the wrist, with the hand turned as it is at rest."""
        return hand_points(self.angles, self.shape) * (1 if self.side == "left" else MIRROR)

    def points(self) -> Floats:
        """(T, 21, 3) before the camera."""
        return self.position[:, None] + rot.rotate(self.rotation[:, None], self.local_points())

    def finger_rotations(self) -> Floats:
        """(T, 15, 4) for this side's `FINGERS`."""
        return finger_rotations(self.angles) * (1 if self.side == "left" else MIRROR_TURN)

    def as_side(self, side: str) -> "Hand":
        """Itself, or its mirror image if `side` is the other."""
        if side == self.side:
            return self
        return replace(self, side=side, rotation=self.rotation * MIRROR_TURN, position=self.position * MIRROR)

    def at(self, frames: slice | Ints) -> "Hand":
        timed = ("angles", "rotation", "position", "presence")
        return replace(self, **{name: getattr(self, name)[frames] for name in timed})

    def sampled(self, frames: Floats) -> "Hand":
        """At fractional `frames` (N,)."""
        return replace(
            self,
            angles=np.clip(interpolate(self.angles, frames), LOWEST, HIGHEST),
            rotation=rot.normalize(interpolate(rot.make_continuous(self.rotation), frames)),
            position=interpolate(self.position, frames),
            presence=np.clip(interpolate(self.presence, frames), 0, 1),
        )
