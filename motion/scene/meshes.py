"""Triangle meshes, as Blender and files hand them over."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """Any triangles at all: open or closed, in one piece or many, facing either way. Instances share their arrays.

    Attributes:
        vertices: (V, 3) in the mesh's own axes and unit.
        triangles: (N, 3) indices of vertices.
        placement: (4, 4) to the world, in metres with Z up. It may scale, shear and mirror.
    """

    vertices: Floats
    triangles: Ints
    placement: Floats = field(default_factory=lambda: np.eye(4))

    def placed(self, points: Floats) -> Floats:
        """Where the mesh's own points (..., 3) lie in the world."""
        return points @ self.placement[:3, :3].T + self.placement[:3, 3]
