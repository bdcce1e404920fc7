"""One frame of B bodies, each with a skeleton of its own. Rotations are world matrices (B, 22, 3, 3)."""

from collections.abc import Sequence

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.collision_shapes import collision_shapes_of
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import SMPL
from ...motion.live.build import levers_of
from ...motion.math import matrices
from ...motion.motion import GRAVITY
from ..body.anatomy import CARRIERS, size_of

PARENTS = np.array([0, *SMPL.parents[1:]])
_ANCESTRY = matrices.ancestry(SMPL.parents)


class Bodies:
    """Attributes:
    size: (B,) as `size_of`, and `weight` (B,) in newtons.
    levers: (B, 24, 22, 3) as `levers_of`.
    radii: (B, N) of the spheres at the `points`.
    """

    def __init__(self, skeletons: Sequence[Skeleton]) -> None:
        all_shapes = [collision_shapes_of(skeleton) for skeleton in skeletons]
        self._offsets = np.stack([skeleton.offsets for skeleton in skeletons])
        self._offsets[:, 0] = 0
        self._ends = np.stack([shapes.ends.reshape(-1, 3) for shapes in all_shapes])
        self._shares = np.repeat(all_shapes[0].masses, 2) / (2 * all_shapes[0].masses.sum())
        self.size = np.array([size_of(skeleton) for skeleton in skeletons])
        self.weight = np.array([GRAVITY * shapes.masses.sum() for shapes in all_shapes])
        self.levers = levers_of(self._offsets).astype(np.float32)
        self.radii = np.stack([np.repeat(shapes.radii, 2) for shapes in all_shapes])

    def joints(self, world: Floats, root: Floats) -> Floats:
        """(B, 22, 3)."""
        return root[:, None] + _ANCESTRY @ matrices.apply(world[:, PARENTS], self._offsets)

    def points(self, world: Floats, joints: Floats) -> Floats:
        """(B, N, 3) as `Masses.points`."""
        return joints[:, CARRIERS] + matrices.apply(world[:, CARRIERS], self._ends)

    def centre(self, points: Floats) -> Floats:
        """(B, 3) of mass."""
        return self._shares @ points
