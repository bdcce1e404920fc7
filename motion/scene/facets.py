"""Triangles that know where the air is, and can be cut by a plane."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..math import rotations as rot
from .surface import Surface

COMPASS = rot.normalize(np.array([each for each in product((-1.0, 0.0, 1.0), repeat=3) if any(each)]))
"""(26, 3) towards the faces, edges and corners of a cube."""

_ON_PLANE = 1e-3  # metres
_RIM_WIDTH = 0.05  # metres, by which a rim's length counts as an area
_SMOOTH, _ROUGH = np.cos(np.radians([30, 55]))
_TINY, _STEADYING = 1e-4, 10  # square metres, and rounds
_SAME_WAY, _ACROSS = 0.9999, 0.02  # cosines


@dataclass(frozen=True, eq=False)
class Facets:
    """A sheet's edges and creases are facets too: rims, which have no width and face along the sheet.

    Attributes:
        corners: (N, 3, 3).
        normals: (N, 3) towards the air.
        areas: (N,).
        two_sided: (N,) where there is air behind as well.
        parts: (N,) the part of the surface that each came from.
    """

    corners: Floats
    normals: Floats
    areas: Floats
    two_sided: Bools
    parts: Ints

    def __len__(self) -> int:
        return len(self.areas)

    def __getitem__(self, which: Bools | Ints) -> "Facets":
        return Facets(*(field[which] for field in vars(self).values()))

    @property
    def points(self) -> Floats:
        return self.corners.reshape(-1, 3)

    def sample(self, count: int) -> "Facets":
        """About `count` facets that stand for all: large and small ones, and the outermost."""
        if len(self) <= count:
            return self
        chances = np.minimum(count * (self.areas / self.areas.sum() + 1 / len(self)) / 2, 1)
        chances[(COMPASS @ self.points.T).argmax(axis=1) // 3] = 1
        drawn = np.random.default_rng(0).random(len(self)) < chances
        return replace(self[drawn], areas=self.areas[drawn] / chances[drawn])

    def axes(self) -> Floats:
        """(3, 3) right-handed rows: the way that most of a sample faces, and the way across it that most does."""
        votes = (np.abs(self.normals @ self.normals.T) > _SAME_WAY) @ self.areas
        first = self.normals[votes.argmax()]
        others = np.concatenate([self.normals, np.eye(3)])
        slants = np.abs(others @ first)
        second = others[np.where(slants < _ACROSS, np.append(votes, [0, 0, 0]), -slants).argmax()]
        third = rot.normalize(rot.cross(first, second))
        return np.array([first, rot.cross(third, first), third])

    def cut(self, normal: Floats, offset: float) -> tuple["Facets", "Facets"]:
        """What lies behind a plane, and what in front. A facet in the plane goes with the solid that it bounds."""
        heights = self.corners @ normal - offset
        heights[np.abs(heights) < _ON_PLANE] = 0
        above, below = (heights > 0).any(axis=1), (heights < 0).any(axis=1)
        above |= ~below & ~self.two_sided & (self.normals @ normal < -_ACROSS)
        crossing = above & below
        shards, is_above = self[crossing]._shards(heights[crossing])
        return joined(self[~above], shards[~is_above]), joined(self[above & ~below], shards[is_above])

    def _shards(self, heights: Floats) -> tuple["Facets", Bools]:
        """The triangles that each facet falls into at height 0, and which of them lie above."""
        is_tip_above = (heights > 0).sum(axis=1) == 1
        tips = np.where(is_tip_above, heights.argmax(axis=1), heights.argmin(axis=1))
        order = np.arange(len(self))[:, None], (tips[:, None] + (0, 1, 2)) % 3
        (tip, left, right), (top, *others) = np.moveaxis(self.corners[order], 1, 0), heights[order].T
        to_left, to_right = (top / (top - other) for other in others)
        on_left, on_right = tip + to_left[:, None] * (left - tip), tip + to_right[:, None] * (right - tip)
        triangles = ((tip, on_left, on_right), (on_left, left, right), (on_left, right, on_right))
        shares = np.concatenate([to_left * to_right, 1 - to_left, to_left * (1 - to_right)])
        thrice = self[np.tile(np.arange(len(self)), 3)]
        corners = np.concatenate([np.stack(each, axis=1) for each in triangles])
        shards = replace(thrice, corners=corners, areas=thrice.areas * shares)
        return shards[shares > 0], np.concatenate([is_tip_above, ~is_tip_above, ~is_tip_above])[shares > 0]


def joined(first: Facets, second: Facets) -> Facets:
    return Facets(*map(np.concatenate, zip(vars(first).values(), vars(second).values(), strict=True)))


def facets_of(surface: Surface, kept: Bools, sheets: Bools) -> Facets:
    """The `kept` (N,) triangles, those of solids facing outwards, and the rims of the `sheets` (N,) among them."""
    kept = kept & (surface.areas > 1e-12)
    inside_out = ~sheets & (surface.volumes < 0)[surface.parts]
    normals = np.where(inside_out, -1, 1)[:, None] * _steadied(surface)
    faces = Facets(surface.corners, normals, surface.areas, sheets, surface.parts)[kept]

    others = surface.neighbours
    goes_on = (others >= 0) & kept[others] & (np.einsum("ni,nki->nk", normals, normals[others]) > _SMOOTH)
    sources, edges = np.nonzero((kept & sheets)[:, None] & ~goes_on)
    starts, ends = surface.corners[sources, edges], surface.corners[sources, (edges + 1) % 3]
    rims = Facets(
        corners=np.stack([starts, ends, (starts + ends) / 2], axis=1),
        normals=rot.normalize(rot.cross(ends - starts, normals[sources])),
        areas=_RIM_WIDTH * np.linalg.norm(ends - starts, axis=-1),
        two_sided=np.zeros(len(sources), dtype=bool),
        parts=surface.parts[sources],
    )
    return joined(faces, rims)


def _steadied(surface: Surface) -> Floats:
    """Normals (N, 3), those of tiny triangles averaged with their neighbours', since a scan's are mostly noise."""
    normals, tiny = surface.normals.copy(), np.flatnonzero(surface.areas < _TINY)
    around = np.column_stack([tiny, surface.neighbours[tiny]])
    is_smooth = (around >= 0) & (np.einsum("ni,nki->nk", normals[tiny], normals[around]) > _ROUGH)
    weights = is_smooth * surface.areas[around]
    for _ in range(_STEADYING):
        normals[tiny] = rot.normalize(np.einsum("nk,nki->ni", weights / _TINY, normals[around]))
    return normals
