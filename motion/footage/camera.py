"""A fixed pinhole camera."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot


@dataclass(frozen=True, eq=False)
class Camera:
    """A camera whose own axes are x right, y down and z forward, with its principal point mid-picture.

    Attributes:
        size: The picture's width and height in pixels.
        focal: Focal length in pixels.
        rotation: (4,) WXYZ, from the camera's axes to the world's.
        position: (3,) in the world, in metres.
    """

    size: tuple[int, int]
    focal: float
    rotation: Floats
    position: Floats

    def project(self, points: Floats) -> Floats:
        """Pixels (..., 2) of world points (..., 3)."""
        seen = rot.rotate(rot.inverse(self.rotation), points - self.position)
        return self.focal * seen[..., :2] / seen[..., 2:] + np.array(self.size) / 2
