"""How high the scene lies under any point."""

import numpy as np
from mujoco.batch import Batch

from ...motion.arrays import Floats
from ...motion.scene.colliders import Scene
from .world import build_world

NOTHING = -1e3
"""The height where nothing lies below."""
_DOWN = np.array([0.0, 0.0, -1.0])
_STEEPEST = 0.5  # cosine of the slope of a surface that can carry weight


class Ground:
    def __init__(self, scene: Scene) -> None:
        self.floor = NOTHING if scene.floor is None else scene.floor
        self._colliders = Batch(build_world(Scene(scene.colliders)), 1, 1) if scene.colliders else None

    def under(self, points: Floats, sunk: float) -> Floats:
        """The z (...) of the surface under points (..., 3), which may lie up to `sunk` metres inside it."""
        if self._colliders is None:
            return np.full(points.shape[:-1], self.floor)
        starts = points.reshape(-1, 3) - sunk * _DOWN
        distances, _, normals = self._colliders.ray(starts, _DOWN, normal=True)
        # A ray that starts deep inside something meets its underside.
        heights = np.where(normals[0, :, 2] > _STEEPEST, starts[:, 2] - distances[0], NOTHING)
        return np.maximum(heights, self.floor).reshape(points.shape[:-1])
