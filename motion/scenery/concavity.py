"""How much air the convex hull of some facets takes in.

A ray from a facet into the air leaves the hull at once, unless the facets are concave there. The hull is never built:
it is stood in for by the planes that touch the facets from many directions.
"""

from dataclasses import dataclass

import numpy as np

from .. import rotations as rot
from ..arrays import Floats
from .facets import COMPASS, Facets

_SKIN = 1e-5  # metres round the hull, so that a ray may run along one of its faces
_THIN = 0.03  # metres
_TILTED = 0.1  # sine
_PROBES, _CANDIDATES = 16, 48


@dataclass(frozen=True, eq=False)
class Rays:
    """From the middle of each side of a facet that faces air, to where they leave the hull.

    Attributes:
        starts: (R, 3).
        normals: (R, 3) of their facets.
        directions: (R, 3).
        lengths: (R,) metres.
        areas: (R,) of their facets.
    """

    starts: Floats
    normals: Floats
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


def hull_normals(sample: Facets) -> Floats:
    """(D, 3) directions that a hull's faces are likely to have: the facets' own, and those of boxes fitted to them."""
    own = sample.normals[np.unique(np.rint(200 * sample.normals) @ (1, 1e3, 1e6), return_index=True)[1]]
    fitted = np.concatenate([own, principal_axes(sample.points)])
    return np.concatenate([fitted, -fitted, COMPASS @ sample.axes()])


def principal_axes(points: Floats) -> Floats:
    """(3, 3) rows along which points (N, 3) spread, the least first."""
    centred = points - points.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1].T


def rays_through_hull(sample: Facets, normals: Floats) -> Rays:
    sides = np.append(np.arange(len(sample)), np.flatnonzero(sample.two_sided))
    starts, directions = sample.corners.mean(axis=1)[sides], sample.normals[sides]
    directions[len(sample) :] *= -1
    room = (sample.points @ normals.T).max(axis=0) - starts @ normals.T
    # The hull of a thin ring is a disc, which only rays that stay in its plane would cross.
    across = principal_axes(sample.points)[0]
    flattened = directions - np.outer(directions @ across, across)
    flattened = np.where(
        np.linalg.norm(flattened, axis=-1, keepdims=True) > _TILTED, rot.normalize(flattened), directions
    )
    straight, flat = (_lengths(room, each @ normals.T) for each in (directions, flattened))
    is_ring = (straight < _THIN) & (flat > 2 * straight)
    return Rays(
        starts,
        directions,
        np.where(is_ring[:, None], flattened, directions),
        np.where(is_ring, flat, straight),
        sample.areas[sides],
    )


def _lengths(room: Floats, slopes: Floats) -> Floats:
    """(R,) to the first of D planes, from each ray's distance (R, D) to each and the rate at which it nears it."""
    return 1 / (slopes / (room + _SKIN)).max(axis=1)


def hull_error(facets: Facets, rays: Rays, enough: float) -> float:
    """Metres that the hull lies from the facets at worst, along the rays. Below `enough`, it is only a bound."""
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
