"""A fixed pinhole camera."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot

NEAREST = 0.2
"""Metres. Nothing is taken to be closer to the lens."""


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


def to_rays(points: Floats) -> Floats:
    """Where points (..., 3) in a camera's axes show (..., 2), in focal lengths from the picture's middle."""
    return points[..., :2] / np.maximum(points[..., 2:], NEAREST)


def picture_axes(rays: Floats) -> Floats:
    """(..., 2, 3): how a move in the camera's axes shifts a point on each ray across the picture, at its depth."""
    axes = np.zeros((*rays.shape, 3), rays.dtype)
    axes[..., 0, 0], axes[..., 1, 1], axes[..., 2] = 1, 1, -rays
    return axes
