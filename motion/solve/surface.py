"""Surface: nothing of the body is inside the floor or a collider."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..scene.ground import Ground
from .cost import Term, huber
from .trajectory import Trajectory

SOFT = 0.005
"""Metres that flesh and soles give, on the standard body."""
_TOLERANCE = 0.0012  # metres
_LOSS = huber(5.0)


@dataclass(frozen=True, eq=False)
class Surface:
    """Attributes:
    ground: What to stay out of.
    allowed: Metres that the body's spheres may sink, beyond `SOFT`: one number, (T, 1) or (T, N).
    """

    ground: Ground
    allowed: Floats | float = 0.0

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        extent, size = trajectory.parts.extent, trajectory.parts.size
        distances, ways = self.ground.clearance(trajectory.spheres, extent.radii.max())
        allowed = self.allowed[trajectory.frames] if isinstance(self.allowed, np.ndarray) else self.allowed
        depths = extent.radii - distances - SOFT * size - allowed
        sunk = np.flatnonzero((depths > 0).any(axis=0))
        joints, scale = extent.joints[sunk], (depths[:, sunk, None] > 0) / (_TOLERANCE * size)
        yield Term(
            scale * depths[:, sunk, None],
            lambda jacobians: [
                jacobians.of_points(joints, trajectory.spheres[:, sunk], -(scale * ways[:, sunk])[:, :, None])
            ],
            joints,
            _LOSS,
        )
