"""Closed, smooth surfaces from a few cross-sections. A surface is a grid (rings, sides, 3) of points."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ....motion.arrays import Floats, Ints
from ....motion.math import rotations as rot
from ....motion.math.signals import interpolate

Section: TypeAlias = tuple[float, float, float, float, float]
"""A centre x, y, z, and the two radii across the axis, in the order x, y, z."""


def loft(
    axis: str,
    sections: Sequence[Section],
    ends: tuple[float, float],
    *,
    squareness: float = 2.0,
    rings: int = 24,
    sides: int = 20,
) -> Floats:
    """A surface through `sections`, which rise along `axis`, rounded off over the lengths `ends`.

    A `squareness` of 2 makes the sections ellipses, and more makes them boxier.
    """
    along = "xyz".index(axis)
    table = np.array(sections)
    start, stop = table[[0, -1], along]
    # Closer together towards the ends, where the surface turns fastest.
    stations = start + (stop - start) * (1 - np.cos(np.linspace(0, np.pi, rings + 2)[1:-1])) / 2
    fine = interpolate(table, np.linspace(0, len(table) - 1, 200))
    rows = np.column_stack([np.interp(stations, fine[:, along], column) for column in fine.T])
    for distance, length in zip((stations - start, stop - stations), ends, strict=True):
        rows[:, 3:] *= np.sqrt(1 - np.clip(1 - distance / length, 0, 1) ** 2)[:, None]

    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False) * (-1 if axis == "y" else 1)  # faces look outwards
    outline = np.column_stack([np.cos(angles), np.sin(angles)])
    outline /= np.linalg.norm(outline, ord=squareness, axis=1, keepdims=True)
    grid = np.repeat(rows[:, None, :3], sides, axis=1)
    grid[..., [other for other in range(3) if other != along]] += rows[:, None, 3:] * outline
    return grid


def capsule(start: Floats, stop: Floats, radii: tuple[float, float], *, rings: int = 10, sides: int = 10) -> Floats:
    """A tapering rod with round ends about `start` and `stop`."""
    first, last = radii
    sections = [(0, 0, -first, first, first), (0, 0, float(np.linalg.norm(stop - start)) + last, last, last)]
    grid = loft("z", sections, radii, rings=rings, sides=sides)
    return start + rot.rotate(rot.from_to(np.array([0.0, 0.0, 1.0]), stop - start), grid)


def ball(centre: Floats, radius: float) -> Floats:
    sections = [(0, 0, -radius, radius, radius), (0, 0, radius, radius, radius)]
    return centre + loft("z", sections, (radius, radius), rings=14, sides=20)


def swell(grid: Floats, centre: Sequence[float], reach: Sequence[float], push: Sequence[float]) -> Floats:
    """Sculpt: move the points within about `reach` of `centre` by `push`, and likewise on the other side of x = 0."""
    for side in (1, -1) if centre[0] else (1,):
        mirror = np.array([side, 1, 1])
        falloff = np.exp(-np.sum(((grid - mirror * centre) / reach) ** 2, axis=-1, keepdims=True))
        grid = grid + falloff * mirror * push
    return grid


def close(grid: Floats) -> tuple[Floats, Ints]:
    """The grid's points, with one more in the middle of each end, and the quads (F, 4) that close it."""
    rings, sides = grid.shape[:2]
    index = np.arange(rings * sides).reshape(rings, sides)
    beside = np.roll(index, -1, axis=1)
    tube = np.stack([index[:-1], beside[:-1], beside[1:], index[1:]], axis=-1).reshape(-1, 4)
    caps = [
        np.column_stack([np.full(sides // 2, index.size + end), ring[::2], ring[1::2], np.roll(ring, -2)[::2]])
        for end, ring in enumerate((index[0, ::-1], index[-1]))
    ]
    return np.concatenate([grid.reshape(-1, 3), grid[[0, -1]].mean(axis=1)]), np.concatenate([tube, *caps])
