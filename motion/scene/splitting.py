"""Split facets until each piece is nearly convex, the worst piece first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..arrays import Floats
from .concavity import Rays, hull_error, hull_normals, principal_axes, rays_through_hull
from .facets import Facets
from .reach import Reach
from .surface import bounds_by

MOST_PIECES = 200
TOLERANCE = 0.02
"""Metres that a piece's hull may stand proud of it."""
_UNCUT_TOLERANCE = 0.005  # whole parts that merge or stay whole must not lose a rug or a threshold
_MOST_SPLITS = 4 * MOST_PIECES  # pieces out of reach are dropped, and so do not count
_CLOSE = 0.2  # metres from the joints at which an error matters half as much
_TO_JUDGE, _TO_CHOOSE = 300, 100  # facets
_FACE_PLANES = 6
_FACE_DISCOUNT = 0.75  # any other plane halves walls and boards that could stay whole
_PARALLEL, _BENT = np.cos(np.radians([2.5, 35]))
_Plane: TypeAlias = tuple[Floats, float]  # a normal and an offset


@dataclass(frozen=True, eq=False)
class _Piece:
    facets: Facets
    walls: Floats  # (K, 3) the normals of the planes that it was cut by
    error: float
    urgency: float


def convex_pieces(facets: Facets, reach: Reach) -> tuple[list[Facets], float]:
    """At most `MOST_PIECES` that are in reach, and the metres that their hulls stand proud of them at worst."""
    pieces = list(_judged(facets, np.zeros((0, 3)), reach))
    for _ in range(_MOST_SPLITS):
        worst = max(pieces, key=lambda piece: piece.urgency, default=None)
        if worst is None or not worst.urgency or len(pieces) >= MOST_PIECES:
            break
        pieces.remove(worst)
        if halves := _apart(worst.facets):
            pieces += [piece for half in halves for piece in _judged(half, worst.walls, reach)]
        elif plane := _best_plane(worst):
            walls = np.vstack([worst.walls, plane[0]])
            pieces += [piece for half in worst.facets.cut(*plane) for piece in _judged(half, walls, reach)]
        else:
            pieces.append(replace(worst, urgency=0.0))
    return [piece.facets for piece in pieces], max((piece.error for piece in pieces), default=0.0)


def _judged(facets: Facets, walls: Floats, reach: Reach) -> Iterator[_Piece]:
    """The facets as a piece, unless they are out of reach."""
    if len(facets) and (distance := reach.distance(facets.points)) <= reach.metres:
        sample, tolerance = facets.sample(_TO_JUDGE), TOLERANCE if len(walls) else _UNCUT_TOLERANCE
        error = hull_error(facets, sample, hull_normals(sample, walls), tolerance)
        yield _Piece(facets, walls, error, (error > tolerance) * error / (1 + distance / _CLOSE))


def _apart(facets: Facets) -> tuple[Facets, Facets] | None:
    """Two groups of whole parts, if there are several."""
    parts = np.unique(facets.parts, return_inverse=True)[1]
    if not parts.any():
        return None
    # Both ends count, so that a floor parts from what stands in its middle.
    boxes = np.concatenate(bounds_by(parts, facets.corners), axis=1)
    along = boxes[:, np.ptp(boxes, axis=0).argmax()]
    is_first = along < (along.min() + along.max()) / 2
    is_first[along.argmin()] = True
    return facets[is_first[parts]], facets[~is_first[parts]]


def _best_plane(piece: _Piece) -> _Plane | None:
    """Among a few, the one whose halves take in least air."""
    sample = piece.facets.sample(_TO_CHOOSE)
    normals, costs = hull_normals(sample, piece.walls), []
    rays = rays_through_hull(sample, normals)
    faces = list(_face_planes(rays))
    partings = _partings(sample, sample.axes() if faces else principal_axes(sample.points))
    for number, (normal, offset) in enumerate((*faces, *partings, *_valley_planes(rays))):
        halves, closed = sample.cut(normal, offset), np.concatenate([normals, [normal, -normal]])
        if all(map(len, halves)):
            air = sum(rays_through_hull(half, closed).volumes.sum() for half in halves)
            costs.append((air * (_FACE_DISCOUNT if number < len(faces) else 1), normal, offset))
    return min(costs, key=lambda each: each[0])[1:] if costs else None


def _face_planes(rays: Rays) -> Iterator[_Plane]:
    """Those of the flat faces that look into most air. They cut furniture cleanly, but only shave what is curved."""
    offsets, cosines = np.sum(rays.starts * rays.directions, axis=-1), rays.directions @ rays.directions.T
    is_flat = (cosines > _PARALLEL) @ rays.areas > 0.7 * ((cosines > _BENT) @ rays.areas)
    same = (cosines > _PARALLEL) & (np.abs(offsets[:, None] - offsets) < _UNCUT_TOLERANCE)
    votes = is_flat * (same @ rays.volumes)
    for _ in range(_FACE_PLANES):
        if votes[best := votes.argmax()] > 0.01 * rays.volumes.sum():
            yield rays.directions[best], offsets[best]
            votes[same[best]] = 0


def _valley_planes(rays: Rays) -> Iterator[_Plane]:
    """Along the bottom of a rounded hollow, as between a sofa's seat and back: across the way that its normals turn."""
    weights = rays.volumes / rays.volumes.sum()
    turns = rays.directions - weights @ rays.directions
    normal = np.linalg.eigh(turns.T @ (weights[:, None] * turns))[1][:, -1]
    yield normal, weights @ rays.starts @ normal
    yield normal, rays.starts[rays.lengths.argmax()] @ normal


def _partings(sample: Facets, axes: Floats) -> Iterator[_Plane]:
    """Across each axis: through the widest gap, as between legs; or else through the middle, if the axis is long."""
    heights = sample.corners @ axes.T
    sizes = np.ptp(heights, axis=(0, 1))
    for axis, size, along in zip(axes, sizes, np.moveaxis(heights, -1, 0), strict=True):
        starts, ends = np.sort(along.min(axis=1))[1:], np.sort(along.max(axis=1))[:-1]
        if np.max(starts - ends, initial=0) > 0.1 * size:
            yield axis, (starts + ends)[np.argmax(starts - ends)] / 2
        elif size > 0.8 * sizes.max():
            yield axis, (along.min() + along.max()) / 2
