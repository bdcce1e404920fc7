"""Split facets until each piece is nearly convex, the worst piece first."""

from collections.abc import Iterator
from dataclasses import dataclass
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
_PARALLEL, _BENT = np.cos(np.radians([2.5, 35]))
_Plane: TypeAlias = tuple[Floats, float]  # a normal and an offset


@dataclass(frozen=True, eq=False)
class _Piece:
    facets: Facets
    tolerance: float
    error: float
    urgency: float


def convex_pieces(facets: Facets, reach: Reach) -> tuple[list[Facets], float]:
    """At most `MOST_PIECES` that are in reach, and the metres that their hulls stand proud of them at worst."""
    pieces = list(_judged(facets, _UNCUT_TOLERANCE, reach))
    for _ in range(_MOST_SPLITS):
        worst = max(pieces, key=lambda piece: piece.urgency, default=None)
        if worst is None or not worst.urgency or len(pieces) >= MOST_PIECES:
            break
        pieces.remove(worst)
        if halves := _apart(worst.facets):
            pieces += [piece for half in halves for piece in _judged(half, worst.tolerance, reach)]
        elif halves := _best_cut(worst.facets):
            pieces += [piece for half in halves for piece in _judged(half, TOLERANCE, reach)]
        else:
            pieces.append(_Piece(worst.facets, worst.tolerance, worst.error, 0.0))
    return [piece.facets for piece in pieces], max((piece.error for piece in pieces), default=0.0)


def _judged(facets: Facets, tolerance: float, reach: Reach) -> Iterator[_Piece]:
    """The facets as a piece, unless they are out of reach."""
    if len(facets) and (distance := reach.distance(facets.points)) <= reach.metres:
        sample = facets.sample(_TO_JUDGE)
        error = hull_error(facets, rays_through_hull(sample, hull_normals(sample)), tolerance)
        yield _Piece(facets, tolerance, error, (error > tolerance) * error / (1 + distance / _CLOSE))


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


def _best_cut(facets: Facets) -> tuple[Facets, Facets] | None:
    """The halves that take in least air, among a few planes."""
    sample = facets.sample(_TO_CHOOSE)
    normals, costs = hull_normals(sample), []
    faces = list(_face_planes(rays_through_hull(sample, normals)))
    for normal, offset in (*faces, *_partings(sample, sample.axes() if faces else principal_axes(sample.points))):
        halves, closed = sample.cut(normal, offset), np.concatenate([normals, [normal, -normal]])
        if all(map(len, halves)):
            costs.append((sum(rays_through_hull(half, closed).volumes.sum() for half in halves), normal, offset))
    return facets.cut(*min(costs, key=lambda each: each[0])[1:]) if costs else None


def _face_planes(rays: Rays) -> Iterator[_Plane]:
    """Those of the flat faces that look into most air. They cut furniture cleanly, but only shave what is curved."""
    offsets, cosines = np.sum(rays.starts * rays.normals, axis=-1), rays.normals @ rays.normals.T
    is_flat = (cosines > _PARALLEL) @ rays.areas > 0.7 * ((cosines > _BENT) @ rays.areas)
    same = (cosines > _PARALLEL) & (np.abs(offsets[:, None] - offsets) < _UNCUT_TOLERANCE)
    votes = is_flat * (same @ rays.volumes)
    for _ in range(_FACE_PLANES):
        if votes[best := votes.argmax()] > 0.01 * rays.volumes.sum():
            yield rays.normals[best], offsets[best]
            votes[same[best]] = 0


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
