"""The triangles of all meshes, joined up into parts that each face one way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..math import rotations as rot
from .meshes import Mesh

_WELD = 1e-4  # metres


@dataclass(frozen=True, eq=False)
class Surface:
    """Edge k of a triangle runs from its corner k to the next.

    Attributes:
        vertices: (V, 3) in the world.
        triangles: (N, 3) indices of vertices, wound alike throughout a part.
        neighbours: (N, 3) the triangle across each edge; -1 where there is none, or more than one.
        parts: (N,) from 0, the same for triangles that neighbours connect.
    """

    vertices: Floats
    triangles: Ints
    neighbours: Ints
    parts: Ints

    @cached_property
    def corners(self) -> Floats:
        """(N, 3, 3)."""
        return self.vertices[self.triangles]

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(_doubled_areas(self.corners), axis=-1) / 2

    @cached_property
    def normals(self) -> Floats:
        """(N, 3), zero for a triangle that has no area."""
        return _doubled_areas(self.corners) / np.maximum(2 * self.areas, 1e-30)[:, None]

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest corner (P, 3) of the box round each part."""
        return bounds_by(self.parts, self.corners)

    @cached_property
    def volumes(self) -> Floats:
        """(P,) what each part holds, if it is closed or open only at its bottom. Negative if it faces inwards."""
        low, high = self.bounds
        bases = low + (high - low) * (0.5, 0.5, 0)
        heights = np.einsum("ni,ni->n", self.corners[:, 0] - bases[self.parts], self.normals)
        return np.bincount(self.parts, heights * self.areas / 3).astype(float)

    def islands(self, members: Ints) -> Ints:
        """Labels (M,) from 0 for some triangles, the same for those that connect through one another."""
        present, places = np.unique(members, return_inverse=True)
        others = np.searchsorted(present, self.neighbours[present]).clip(max=len(present) - 1)
        own, edge = np.nonzero(present[others] == self.neighbours[present])
        return components(len(present), own, others[own, edge])[places]


def surface_of(meshes: Sequence[Mesh]) -> Surface:
    sizes = [len(mesh.vertices) for mesh in meshes]
    with np.errstate(invalid="ignore"):  # what is not finite is left out below
        vertices = np.concatenate([mesh.placed(mesh.vertices) for mesh in meshes])
    firsts = np.cumsum([0, *sizes[:-1]])
    triangles = np.concatenate(
        [mesh.triangles.astype(np.int64) + first for mesh, first in zip(meshes, firsts, strict=True)]
    )
    triangles = _distinct(triangles[np.isfinite(vertices).all(axis=1)[triangles].all(axis=1)])
    triangles = _distinct(_welded(vertices, triangles, np.repeat(np.arange(len(meshes)), sizes)))

    # Each triangle has two sides, and a side connects to whichever side of a neighbour continues it.
    own, other = _shared_edges(triangles)
    is_against = triangles.ravel()[own] == triangles.ravel()[other]
    front, continuing = 2 * (own // 3), 2 * (other // 3) + is_against
    sides = components(2 * len(triangles), np.append(front, front ^ 1), np.append(continuing, continuing ^ 1))
    parts = np.unique(np.minimum(sides[::2], sides[1::2]), return_inverse=True)[1]
    flipped = sides[::2] > sides[1::2]
    flipped ^= (np.bincount(parts, flipped - 0.5) > 0)[parts]  # most keep the winding that they came with

    neighbours = np.full(triangles.shape, -1)
    neighbours.flat[own], neighbours.flat[other] = other // 3, own // 3
    triangles[flipped], neighbours[flipped] = triangles[flipped][:, (0, 2, 1)], neighbours[flipped, ::-1]
    return Surface(vertices, triangles, neighbours, parts)


def components(count: int, starts: Ints, ends: Ints) -> Ints:
    """Labels (count,) from 0, the same for the nodes that links from `starts` to `ends` connect."""
    labels = np.arange(count)
    while (apart := labels[starts] != labels[ends]).any():
        starts, ends = labels[starts[apart]], labels[ends[apart]]
        np.minimum.at(labels, np.maximum(starts, ends), np.minimum(starts, ends))
        while (labels != (jumped := labels[labels])).any():
            labels = jumped
    return np.unique(labels, return_inverse=True)[1]


def bounds_by(labels: Ints, points: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest corner (L, 3) round the points (N, K, 3) of each label (N,), none of which is unused."""
    order = np.argsort(labels, kind="stable")
    firsts = points.shape[1] * np.flatnonzero(np.diff(labels[order], prepend=-1))
    ordered = points[order].reshape(-1, 3)
    return np.minimum.reduceat(ordered, firsts), np.maximum.reduceat(ordered, firsts)


def _doubled_areas(corners: Floats) -> Floats:
    return rot.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _edge_keys(triangles: Ints) -> Ints:
    """(3N,) a number for each edge, whichever way it runs."""
    following = np.roll(triangles, -1, axis=1)
    return np.ravel(np.minimum(triangles, following) << 32 | np.maximum(triangles, following))


def _shared_edges(triangles: Ints) -> tuple[Ints, Ints]:
    """The pairs of edges, as indices into (3N,), where exactly two triangles meet."""
    keys = _edge_keys(triangles)
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    firsts = firsts[np.diff(firsts, append=len(keys)) == 2]
    return order[firsts], order[firsts + 1]


def _welded(vertices: Floats, triangles: Ints, owners: Ints) -> Ints:
    """Close the seams that exporters open at every sharp edge. Closed parts that only touch stay apart."""
    keys, uses = np.unique(_edge_keys(triangles), return_counts=True)
    loose = np.unique(np.append(keys[uses == 1] >> 32, keys[uses == 1] & 0xFFFFFFFF))
    replacements = np.arange(len(vertices))
    replacements[loose] = loose[_first_alike(np.column_stack([np.rint(vertices[loose] / _WELD), owners[loose]]))]
    return replacements[triangles]


def _distinct(triangles: Ints) -> Ints:
    """Without doubles, and without those that name a vertex twice."""
    ordered = np.sort(triangles, axis=1)
    return triangles[(_first_alike(ordered) == np.arange(len(ordered))) & np.diff(ordered, axis=1).all(axis=1)]


def _first_alike(rows: Floats | Ints) -> Ints:
    """(N,) the index of the first row that equals each. Several times faster than `np.unique` by rows."""
    order = np.lexsort(rows.T)
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    firsts = np.empty_like(order)
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts
