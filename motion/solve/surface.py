"""Surface: nothing of the body is inside the floor or a collider."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..body.extent import Extent
from ..body.parts import GUESSED
from ..body.smpl import FEET
from ..scene.ground import Ground
from .cost import Term, huber
from .trajectory import Trajectory

SOFT, LOOSE_DEPTH = 0.0005, 0.02
"""Metres that the standard body may sink in; and that the feet of good motion capture seem to, with no mesh."""
_FLESH = 0.005  # metres that a mesh of good motion capture may
_TOLERANCE = 0.0012  # metres
_LOSS = huber(5.0)


@dataclass(frozen=True, eq=False)
class Surface:
    """Attributes:
    ground: What to stay out of.
    allowed: Metres that the body's spheres may sink, beyond `SOFT`: one number, (T, 1) or (T, N).
    loose: (T, 1) from 0 to 1, how far the body is taken to be good motion capture, whose shape is in doubt.
        That holds for the floor alone: colliders are given so that the body stays out of them.
    firm: Give half as much, and push as hard as it takes. Safe where nothing can be on the wrong side of a collider.
    extent: Spheres to keep out in place of the body's own.
    """

    ground: Ground
    allowed: Floats | float = 0.0
    loose: Floats | None = None
    firm: bool = False
    extent: Extent | None = None

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        extent, size = self.extent or trajectory.parts.extent, trajectory.parts.size
        spheres = extent.posed(trajectory.positions, trajectory.rotations) if self.extent else trajectory.spheres
        distances, ways = self.ground.clearance(spheres, extent.radii.max())
        allowed = self.allowed[trajectory.frames] if isinstance(self.allowed, np.ndarray) else self.allowed
        depths = extent.radii - distances - SOFT * size - allowed
        if self.loose is not None:
            doubt = (
                _FLESH if trajectory.start.skeleton.extent else LOOSE_DEPTH + GUESSED * ~np.isin(extent.joints, FEET)
            )
            on_floor = distances == spheres[..., 2] - self.ground.floor
            depths -= self.loose[trajectory.frames] * size * doubt * on_floor
        (sunk,) = (depths > 0).any(axis=0).nonzero()
        if not len(sunk):
            return
        joints, scale = extent.joints[sunk], (depths[:, sunk, None] > 0) * (1 + self.firm) / (_TOLERANCE * size)
        yield Term(
            scale * depths[:, sunk, None],
            lambda jacobians: [jacobians.of_points(joints, spheres[:, sunk], -(scale * ways[:, sunk])[:, :, None])],
            joints,
            None if self.firm else _LOSS,
        )
