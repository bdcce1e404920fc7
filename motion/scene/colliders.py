"""The solid, unmoving things that a body can stand on, sit on and lean against. Metres, in the world, Z up."""

from dataclasses import dataclass, field, fields, replace
from typing import TypeAlias

import numpy as np

from ..arrays import Bools, Floats
from ..math import rotations as rot


@dataclass(frozen=True, eq=False)
class Box:
    """Attributes:
    centre: (3,).
    half_sizes: (3,) along its own axes.
    rotation: (4,) WXYZ.
    """

    centre: Floats
    half_sizes: Floats
    rotation: Floats = field(default_factory=rot.identity)


@dataclass(frozen=True, eq=False)
class Cylinder:
    """A cylinder about its own Z axis."""

    centre: Floats
    radius: float
    half_height: float
    rotation: Floats = field(default_factory=rot.identity)


@dataclass(frozen=True, eq=False)
class Hull:
    """The convex hull of `points` (N, 3), which must not all lie in one plane."""

    points: Floats


@dataclass(frozen=True, eq=False)
class Terrain:
    """Uneven ground, solid below its surface.

    Attributes:
        corner: (2,) the x and y of `heights[0, 0]`.
        spacing: Metres between samples.
        heights: (rows along Y, columns along X) z of the surface.
    """

    corner: Floats
    spacing: float
    heights: Floats

    def covers(self, points: Floats) -> Bools:
        """(...) the points (..., 3) that are over or under it."""
        samples = (points[..., :2] - self.corner) / self.spacing
        return ((samples >= 0) & (samples <= np.array(self.heights.shape[::-1]) - 1)).all(axis=-1)

    def height_at(self, points: Floats) -> Floats:
        """The z (...) of the surface at points (..., 3). It goes on level past its sides."""
        last = np.array(self.heights.shape[::-1]) - 1
        samples = ((points[..., :2] - self.corner) / self.spacing).clip(0, last)
        cells = np.minimum(samples.astype(int), last - 1)
        (column, row), (x, y) = np.moveaxis(cells, -1, 0), np.moveaxis(samples - cells, -1, 0)
        near, far = ((1 - x) * self.heights[at, column] + x * self.heights[at, column + 1] for at in (row, row + 1))
        return (1 - y) * near + y * far


Collider: TypeAlias = Box | Cylinder | Hull | Terrain


@dataclass(frozen=True, eq=False)
class Scene:
    """Attributes:
    colliders: The solid things.
    floor: The z of an endless level floor; None puts it under the motion's lowest level.
    """

    colliders: tuple[Collider, ...] = ()
    floor: float | None = None


def scaled(scene: Scene, factor: float) -> Scene:
    """The scene, `factor` times as large about the origin."""
    colliders = tuple(
        replace(
            collider,
            **{
                each.name: factor * getattr(collider, each.name) for each in fields(collider) if each.name != "rotation"
            },
        )
        for collider in scene.colliders
    )
    return Scene(colliders, None if scene.floor is None else factor * scene.floor)


def box_between(low: Floats, high: Floats) -> Box:
    """The upright box with these opposite corners (3,)."""
    return Box(np.add(low, high) / 2, np.abs(np.subtract(high, low)) / 2)
