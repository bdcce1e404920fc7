"""Interaction Coordinates: a pair as the vectors along the Delaunay edges of all its points, both people's together.

Short edges weigh most, so the measure is about who is near whom, and not about where they are.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints

SHORTEST_EDGE = 0.1
"""Metres. A shorter edge weighs no more than one of this length."""
_ONE_SIDE = np.float32(1e20)


class Measure(Protocol):
    """A way to tell how unlike some pictures a pair's projections are."""

    def __call__(self, pictures: Ints, near: Floats | None = None) -> Callable[[Floats], Floats]:
        """A function from projections (2, P, C) to metres (C,) off `pictures` (C,). They will be much like `near`."""


class Edges(NamedTuple):
    """(E, C) each: the two points of each edge, and its weight. The weights sum to 1, and pad with 0."""

    starts: Ints
    stops: Ints
    weights: Floats


def delaunay(points: Floats) -> Bools:
    """(P, P, C) True above the diagonal for the Delaunay edges of points (2, P, C), without those that are NaN.

    An edge is one if the widest angles under which points see it, from its two sides, add up to less than a half turn.
    """
    count = points.shape[1]
    widest = np.full((count, *points.shape[1:]), np.nan, np.float32)  # as a cotangent, from the left side
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for viewer in np.flatnonzero(np.isfinite(points[0]).any(axis=-1)):
            x, y = points - points[:, viewer, None]
            sines = x[:, None] * y - y[:, None] * x
            cotangents = (x[:, None] * x + y[:, None] * y) / sines
            np.fmin(widest, np.maximum(cotangents, -_ONE_SIDE * sines), out=widest)
        return (widest + widest.swapaxes(0, 1) > 0) & np.triu(np.ones((count, count), bool), 1)[..., None]


def delaunay_edges(points: Floats) -> Edges:
    count, chains = points.shape[1:]
    joined = delaunay(points).reshape(-1, chains)
    order = np.argsort(~joined, axis=0, kind="stable")[: joined.sum(axis=0).max()]
    starts, stops = np.divmod(order, count)
    lengths = np.hypot(*(points[:, starts, np.arange(chains)] - points[:, stops, np.arange(chains)]))
    weights = np.where(np.take_along_axis(joined, order, axis=0), 1 / np.maximum(lengths, SHORTEST_EDGE), 0)
    return Edges(starts, stops, (weights / np.maximum(weights.sum(axis=0), 1e-9)).astype(np.float32))


class InteractionCoordinates:
    """The `Measure` for pictures' points (2, P, N), which are NaN where hidden.

    It is the weighted mean change of the edges' vectors, over the picture's triangulation and that of `near`.
    """

    def __init__(self, points: Floats) -> None:
        self._points, self._edges = points, delaunay_edges(points)

    def __call__(self, pictures: Ints, near: Floats | None = None) -> Callable[[Floats], Floats]:
        target = self._points.take(pictures, axis=-1)
        sets = [Edges(*(each.take(pictures, axis=-1) for each in self._edges))]  # type: ignore[arg-type]
        if near is not None:
            sets.append(delaunay_edges(np.where(np.isnan(target), target, near)))
        starts, stops, weights = (np.concatenate(each) for each in zip(*sets, strict=True))
        starts, stops = (each * len(pictures) + np.arange(len(pictures)) for each in (starts, stops))
        target, weights = np.nan_to_num(target), weights / len(sets)

        def mismatch(projected: Floats) -> Floats:
            errors = np.empty(projected.shape[1:], np.complex64)  # so that x and y are gathered together
            errors.real, errors.imag = projected - target
            changes = errors.take(starts)
            changes -= errors.take(stops)
            return np.einsum("ec,ec->c", np.abs(changes), weights)

        return mismatch
