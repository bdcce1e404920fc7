"""The simplest collider for a convex piece."""

from itertools import product

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from .colliders import Box, Collider, Cylinder, Hull
from .concavity import principal_axes
from .facets import COMPASS, Facets
from .reach import Reach

# Metres.
THICKNESS = 0.05
"""What a flat piece is given, behind its surface."""
_FLAT, _HAIR, _SPECK = 0.01, 0.002, 0.02
_FIT = 0.004  # how far a box or cylinder may stand proud
_HULL_POINTS = 200
_LEVEL = 0.5  # cosine


def shape_of(piece: Facets, reach: Reach) -> Collider | None:
    """None for a piece that is too small to touch."""
    sample = piece.sample(300)
    axes = sample.axes()
    points = _outermost(piece.points, axes)
    ways = min(axes, principal_axes(points), key=lambda each: np.ptp(points @ each.T, axis=0).min())
    sizes = np.ptp(points @ ways.T, axis=0)
    depth, width, length = np.sort(sizes)
    if length < _SPECK or width < _HAIR:
        return None
    if depth < _FLAT:
        back, thickness = _backing(ways[sizes.argmin()], sample, reach)
        points = np.concatenate([points, points + (min(thickness, width) - depth) * back])
    fits = (_box(points, axes), *(_cylinder(points, np.roll(axes, shift, axis=0)) for shift in range(3)))
    return next(filter(None, fits), Hull(points))


def _outermost(points: Floats, axes: Floats) -> Floats:
    """Enough of the points to stand for their hull, each once."""
    if len(points) > _HULL_POINTS:
        # Evenly spread once the piece is stretched to a cube, so that a long one gets points along its sides.
        sizes = np.maximum(np.ptp(points @ axes.T, axis=0), _HAIR)
        directions = np.concatenate([COMPASS, _spiral(_HULL_POINTS) / sizes]) @ axes
        points = points[[(points @ direction).argmax() for direction in directions]]
    return np.unique(points, axis=0)


def _spiral(count: int) -> Floats:
    """(count, 3) directions spread evenly, by the golden angle."""
    steps = np.arange(count) + 0.5
    heights, angles = 1 - 2 * steps / count, np.pi * (3 - np.sqrt(5)) * steps
    return np.column_stack(
        [np.sqrt(1 - heights**2) * np.cos(angles), np.sqrt(1 - heights**2) * np.sin(angles), heights]
    )


def _backing(normal: Floats, sample: Facets, reach: Reach) -> tuple[Floats, float]:
    """The side (3,) of a flat piece that is least likely to be touched, and how thick to make the piece."""
    facing = sample.areas @ sample.normals / sample.areas.sum()
    front, thickness = facing @ normal, THICKNESS
    if not sample.two_sided.any() and facing[2] < _LEVEL and abs(front) > _LEVEL:
        thickness = _FLAT  # one face of a solid, whose other face may be close behind
    elif abs(normal[2]) > _LEVEL:
        front = normal[2]
    elif reach.is_known:
        towards = reach.middles - sample.points.mean(axis=0)
        front = towards[np.linalg.norm(towards, axis=-1).argmin()] @ normal
    return -normal if front > 0 else normal, thickness


def _centred(points: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """The middle (3,) of the box along `axes` round the points, and the points from there in those axes."""
    local = points @ axes.T
    middle = (local.min(axis=0) + local.max(axis=0)) / 2
    return middle @ axes, local - middle


def _box(points: Floats, axes: Floats) -> Box | None:
    centre, local = _centred(points, axes)
    half_sizes = local.max(axis=0)
    corners = half_sizes * np.array([*product((-1, 1), repeat=3)])
    misfit = np.linalg.norm(corners[:, None] - local, axis=-1).min(axis=1).max()
    return Box(centre, half_sizes, rot.matrix_to_quat(axes.T)) if misfit < _FIT else None


def _cylinder(points: Floats, axes: Floats) -> Cylinder | None:
    """About the last of the axes."""
    centre, local = _centred(points, axes)
    radius, half_height = np.linalg.norm(local[:, :2], axis=-1).max(), local[:, 2].max()
    directions = _spiral(_HULL_POINTS)
    extents = radius * np.linalg.norm(directions[:, :2], axis=-1) + half_height * np.abs(directions[:, 2])
    misfit = np.max(extents - (local @ directions.T).max(axis=0))
    return Cylinder(centre, float(radius), float(half_height), rot.matrix_to_quat(axes.T)) if misfit < _FIT else None
