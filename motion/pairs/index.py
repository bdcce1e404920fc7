"""Finding the samples that look most like a picture, from any view, without trying them all."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .interaction import Measure
from .pictures import Pictures
from .views import align, project, view_grid

_GRID = view_grid()
_FLAT = _GRID * np.array([1, 1, 1, 0, 1], np.float32)[:, None]
_AXES = np.repeat(np.concatenate([np.eye(3), -np.eye(3)], axis=1, dtype=np.float32)[..., None], _GRID.shape[1], -1)
_MATRICES = project(_AXES, _FLAT)[:2, :3]  # (2, 3, V) each view without its perspective
_SQUARES = np.einsum("aiv,ajv->ijv", _MATRICES, _MATRICES)
PROBES = 10
"""How many cells a search looks in."""
_SHORTLIST = 24  # samples measured exactly, beyond those that are asked for


class Matches(NamedTuple):
    """The K best for one picture, the best first.

    Attributes:
        samples: (K,) their numbers.
        views: (5, K) from which they look most like it.
        projected: (2, 36, K) laid over the picture.
        mismatches: (K,) metres.
    """

    samples: Ints
    views: Floats
    projected: Floats
    mismatches: Floats


def pair_distances(first: Floats, second: Floats) -> Floats:
    """Root-mean-square metres (A, B) between points (3, P, A) and (3, P, B), at their best heading and place."""
    (ax, ay, az), (bx, by, bz) = a, b = [each - each.mean(axis=1, keepdims=True) for each in (first, second)]
    agreement = az.T @ bz + np.hypot(ax.T @ bx + ay.T @ by, ax.T @ by - ay.T @ bx)
    squares = np.sum(a * a, axis=(0, 1))[:, None] + np.sum(b * b, axis=(0, 1)) - 2 * agreement
    return np.sqrt(np.maximum(squares, 0) / first.shape[1])


class PairIndex:
    """An inverted file: S samples' points (3, 36, S) in about sqrt(S) cells, each round one of them.

    A search scores the cells' centres from every view, then the samples in the best cells, by correlation, which takes
    a few matrix products. Only a shortlist is projected and measured.
    """

    def __init__(self, points: Floats) -> None:
        count = points.shape[-1]
        self._points = np.ascontiguousarray(points.transpose(2, 0, 1))
        self._centres = np.random.default_rng(0).choice(count, int(np.ceil(np.sqrt(count))), replace=False)
        centres = points[..., self._centres]
        parts = np.array_split(points, count // 10_000 + 1, axis=-1)
        cells = np.concatenate([pair_distances(part, centres).argmin(axis=1) for part in parts])
        self._cells = [np.flatnonzero(cells == cell) for cell in range(len(self._centres))]

    def search(self, pictures: Pictures, measure: Measure, picture: int, count: int, probes: int = PROBES) -> Matches:
        """Up to `count` matches for one of the pictures that `measure` was made for."""
        own = pictures.take(np.array([picture]))
        target, weights = np.nan_to_num(own.points), own.weights
        scores, _ = _correlate(self._points[self._centres], target[..., 0], weights[:, 0])
        order = np.argsort(-scores, kind="stable")
        enough = np.searchsorted(np.cumsum([len(self._cells[cell]) for cell in order]), count + _SHORTLIST) + 1
        candidates = np.concatenate([self._cells[cell] for cell in order[: max(probes, int(enough))]])

        scores, in_grid = _correlate(self._points[candidates], target[..., 0], weights[:, 0])
        best = np.argsort(-scores, kind="stable")[: count + _SHORTLIST]
        samples, views = candidates[best], _GRID[:, in_grid[best]]
        projected = align(project(self._points[samples].transpose(1, 2, 0), views)[:2], target, weights)
        mismatches = measure(np.full(len(best), picture))(projected)
        best = np.argsort(mismatches, kind="stable")[:count]
        return Matches(samples[best], views[:, best], projected[..., best], mismatches[best])


def _correlate(points: Floats, target: Floats, weights: Floats) -> tuple[Floats, Ints]:
    """(S,) how well points (S, 3, P) agree with a centred `target` (2, P) from their best view, and that view."""
    centred = points - (points.reshape(-1, len(weights)) @ weights).reshape(-1, 3, 1)
    weighted = centred * weights
    products = (weighted.reshape(-1, len(weights)) @ target.T).reshape(-1, 6) @ _MATRICES.swapaxes(0, 1).reshape(6, -1)
    squares = np.einsum("sip,sjp->sij", weighted, centred).reshape(-1, 9) @ _SQUARES.reshape(9, -1)
    scores = products / np.sqrt(np.maximum(squares, 1e-12))
    return scores.max(axis=1), scores.argmax(axis=1)
