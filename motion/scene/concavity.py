"""How much air the convex hull of some facets takes in.

A ray from a facet into the air leaves the hull at once, unless the facets are concave there. The hull is never built:
it is stood in for by the planes that touch the facets from many directions.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from .facets import COMPASS, Facets

_SKIN = 1e-5  # metres round the hull, so that a ray may run along one of its faces
_TILTED = 0.1  # sine
_PROBES, _CANDIDATES = 16, 48


@dataclass(frozen=True, eq=False)
class Rays:
    """From the middle of each side of a facet that faces air, to where they leave the hull.

    Attributes:
        starts: (R, 3).
        directions: (R, 3).
        lengths: (R,) metres.
        areas: (R,) of their facets.
    """

    starts: Floats
    directions: Floats
    lengths: Floats
    areas: Floats

    @property
    def volumes(self) -> Floats:
        """(R,) the air that each sweeps."""
        return self.lengths * self.areas

    def at(self, share: float) -> Floats:
        """(R, 3) a share of the way along each."""
        return self.starts + share * self.lengths[:, None] * self.directions


def hull_normals(sample: Facets, walls: Floats) -> Floats:
    """(D, 3) likely normals of a hull: those of the facets, of the `walls` that cut them, and of fitted boxes."""
    own = sample.normals[np.unique(np.rint(200 * sample.normals) @ (1, 1e3, 1e6), return_index=True)[1]]
    fitted = np.concatenate([own, walls, principal_axes(sample.points)])
    return np.concatenate([fitted, -fitted, COMPASS @ sample.axes()])


def principal_axes(points: Floats) -> Floats:
    """(3, 3) rows along which points (N, 3) spread, the least first."""
    centred = points - points.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1].T


def rays_through_hull(sample: Facets, normals: Floats) -> Rays:
    """Along the facets' normals. `normals` (D, 3) are the hull's."""
    sides = np.append(np.arange(len(sample)), np.flatnonzero(sample.two_sided))
    starts, directions = sample.corners.mean(axis=1)[sides], sample.normals[sides]
    directions[len(sample) :] *= -1
    return Rays(starts, directions, _lengths(sample, normals, starts, directions), sample.areas[sides])


def hull_error(facets: Facets, sample: Facets, normals: Floats, enough: float) -> float:
    """Metres that the hull lies from the facets at worst. Below `enough`, it is only a bound."""
    rays = rays_through_hull(sample, normals)
    if (error := _error_along(rays, facets, enough)) > enough:
        return error
    # The hull of a thin ring is a disc, which only rays that stay in its plane would cross.
    across = principal_axes(sample.points)[0]
    flat = rays.directions - np.outer(rays.directions @ across, across)
    flat = np.where(np.linalg.norm(flat, axis=-1, keepdims=True) > _TILTED, rot.normalize(flat), rays.directions)
    rays = replace(rays, directions=flat, lengths=_lengths(sample, normals, rays.starts, flat))
    return max(error, _error_along(rays, facets, enough))


def _lengths(sample: Facets, normals: Floats, starts: Floats, directions: Floats) -> Floats:
    """(R,) to the first of the planes that touch the sample."""
    room = (sample.points @ normals.T).max(axis=0) - starts @ normals.T
    return 1 / (directions @ normals.T / (room + _SKIN)).max(axis=1)


def _error_along(rays: Rays, facets: Facets, enough: float) -> float:
    long = np.argsort(-rays.lengths)[: np.count_nonzero(rays.lengths > enough)]
    if not len(long):
        return float(rays.lengths.max())
    # A long ray may only be skimming the surface.
    long = long[:: len(long) // _PROBES + 1]
    distances = _clearances(np.concatenate([rays.at(0.5)[long], rays.at(1)[long]]), facets)
    return float(np.minimum(distances, np.tile(rays.lengths[long], 2)).max())


def _clearances(points: Floats, facets: Facets) -> Floats:
    """Metres (P,) from each point to the nearest facet, or 0 for a point that is plainly inside the solid."""
    middles, last = facets.corners.mean(axis=1), min(_CANDIDATES, len(facets)) - 1
    radii = np.linalg.norm(facets.corners - middles[:, None], axis=-1).max(axis=1)
    least = np.sqrt(np.abs(np.sum(middles**2, 1) - 2 * points @ middles.T + np.sum(points**2, 1)[:, None])) - radii
    near = facets[np.argpartition(least, last)[:, : last + 1]]

    edges, offsets = np.roll(near.corners, -1, axis=-2) - near.corners, points[:, None, None] - near.corners
    shares = np.sum(offsets * edges, axis=-1) / (np.sum(edges**2, axis=-1) + 1e-20)
    to_edges = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * edges, axis=-1).min(axis=-1)
    sides = np.sum(rot.cross(edges, offsets) * near.normals[..., None, :], axis=-1)
    is_over = (sides > 1e-12).all(axis=-1) | (sides < -1e-12).all(axis=-1)
    heights = np.sum(offsets[..., 0, :] * near.normals, axis=-1)
    distances = np.where(is_over, np.abs(heights), to_edges)
    # Not so among several parts: there a face may be exposed though its middle is buried in another part.
    is_inside = is_over & (heights < 0) & ~near.two_sided & (np.ptp(facets.parts) == 0)
    return (distances * ~is_inside)[np.arange(len(points)), distances.argmin(axis=1)]
