"""How full the space near a body is: a coarse grid round the legs, and a fine one under each foot and the seat."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from mujoco.batch import Batch

from ...motion.arrays import Floats
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import NOTHING
from ..body.masses import UP
from ..body.world import build_world
from ..control.mirroring import SCALAR, Feature, middle, sides


def _grid(across: Sequence[float], along: Sequence[float], height: float, layers: int, top: float) -> Floats:
    """(cells, 4): the middle of each cell's top, to the left, back and up, and its height; for the standard body."""
    return np.array([(x, y, top - layer * height, height) for x, y, layer in product(across, along, range(layers))])


_ROOM, _SEAT = (-0.6, -0.3, 0, 0.3, 0.6), (-0.15, 0, 0.15)
_FOOT_LAYERS, _FOOT_REACH = 3, 0.2  # of 10 cm; metres below the sole
# The pelvis, the left foot and the right foot carry grids. Those on the left come first, then their mirror images.
_LEFT = [
    (0, _grid((0.3, 0.6), _ROOM, 0.3, 4, 0.1)),
    (1, _grid((-0.07, 0.07), (-0.4, -0.2, -0.07, 0.07, 0.2), 0.1, _FOOT_LAYERS, 0.1 * _FOOT_LAYERS - _FOOT_REACH)),
]
_GRIDS = [
    *_LEFT,
    *((2 * carrier, cells * (-1, 1, 1, 1)) for carrier, cells in _LEFT),
    (0, _grid((0,), _ROOM, 0.3, 4, 0.1)),
    (0, _grid((0,), _SEAT, 0.08, 3, -0.06)),
]
_CARRIERS = np.concatenate([np.full(len(cells), carrier) for carrier, cells in _GRIDS])
_CELLS = np.concatenate([cells for _, cells in _GRIDS])
_SIDED = 2 * sum(len(cells) for _, cells in _LEFT)
_UNDERFOOT = np.flatnonzero((_CARRIERS > 0) & (np.abs(_CELLS[:, 1]) < 0.1))


class Occupancy:
    """Of B scenes with equally many colliders, of the same kinds."""

    def __init__(self, scenes: Sequence[Scene]) -> None:
        self._floors = np.array([NOTHING if scene.floor is None else scene.floor for scene in scenes])[:, None]
        self._colliders = None
        if scenes[0].colliders:
            models = [build_world(Scene(scene.colliders)) for scene in scenes]
            self._colliders = Batch(models[0], len(models), 1)
            self._colliders.set_models(models)

    def around(self, carriers: Floats, heading: Floats, size: Floats) -> Floats:
        """(B, cells) the share of each cell's height that is filled.

        Args:
            carriers: (B, 3, 3) the pelvis, and the lowest level of each sole under its middle.
            heading: (B, 3, 3) as in `Reference`.
        """
        tops = carriers[:, _CARRIERS] + size[:, None, None] * (_CELLS[:, :3] @ heading.swapaxes(1, 2))
        heights = size[:, None] * _CELLS[:, 3]
        filled = (1 - (tops[..., 2] - self._floors) / heights).clip(0, 1)
        if self._colliders is not None:
            distances, _, normals = self._colliders.ray(tops, -UP, normal=True)
            # A ray that meets an underside began inside something.
            shares = np.where(normals[..., 2] < 0, filled + distances / heights, 1 - distances / heights)
            filled = np.maximum(filled, np.where(distances < 0, 0, shares))
        return filled.clip(0, 1)


def sole_clearances(cells: Floats, size: Floats) -> Floats:
    """Metres (B, 2) from each sole down to the scene, as far as its grid reaches."""
    filled = (cells[:, _UNDERFOOT] * _CELLS[_UNDERFOOT, 3]).reshape(len(cells), 2, -1, _FOOT_LAYERS).sum(axis=-1)
    return size[:, None] * (_FOOT_REACH - filled.max(axis=-1))


def grid_features(cells: Floats) -> list[Feature]:
    return [sides(cells[:, :_SIDED].reshape(len(cells), 2, -1), SCALAR), middle(cells[:, _SIDED:], SCALAR)]
