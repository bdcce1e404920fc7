"""A head start for a chain that restarts: a search over where each person stands and faces, and over the camera.

A random walk would take long over this, and often settle with somebody facing the wrong way. Each choice is made
with some uncertainty, so that chains on one picture set out from different readings of it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...arrays import Floats, Ints
from ..annotations import PAIR_POINTS
from ..person import PLACE, LiftedBody
from ..pictures import EACH, Pictures
from ..views import USUAL_VIEW, VIEW_SPREAD, align, project
from .chains import Samples, points_of

_TURNS = np.linspace(-np.pi, np.pi, 18, endpoint=False, dtype=np.float32)
# Limbs may be posed nothing like the picture's, as in a T-pose, so the way that somebody faces is told by the rest.
_TELLING = {"nose": 4, "elbow": 0.02, "wrist": 0.02, "knee": 0.3, "ankle": 0.3}
_FACING = np.array([_TELLING.get(name.rpartition("_")[2], 1) for name in PAIR_POINTS], np.float32)[:, None]
_VIEWS = 24  # drawn for each chain, each with a depth between the two
_DEPTH_SPREAD = 0.5  # metres
_TOO_DEEP, _DEPTH_COST = 0.9, 0.1  # metres between the two, and the metres of error that each one more is worth
_UNCERTAINTY = 0.12  # as a share of the error: choices that fit about this nearly as well are sometimes taken


def placed(state: Samples, pictures: Pictures, figures: Sequence[LiftedBody], rng: Generator) -> Samples:
    """`state`, with new poses, views and points."""
    search = _Search(pictures.take(state.pictures), rng)
    poses = state.poses.copy()

    def points() -> Floats:
        return points_of([figure.posed(pose) for figure, pose in zip(figures, poses, strict=True)])

    poses[:, 0, 2] += search.turns(state.points, state.views)
    shifts, views = search.shifts_and_views(points(), state.views)
    poses[:, PLACE, :2] += shifts.swapaxes(0, 1)
    return replace(state, poses=poses, views=views, points=points())


class _Search:
    def __init__(self, pictures: Pictures, rng: Generator) -> None:
        self._target, self._weights, self._rng = np.nan_to_num(pictures.points), pictures.weights, rng
        shares = self._weights.reshape(2, EACH, -1)
        self._shares = shares / shares.sum(axis=1, keepdims=True)

    def turns(self, points: Floats, views: Floats) -> Floats:
        """Radians (2, C) by which to turn each person, judged alone."""
        shares, errors = self._shares * _FACING, []
        shares /= shares.sum(axis=1, keepdims=True)
        for turn in _TURNS:
            turned = views.copy()
            turned[0] -= turn  # turning the camera one way is turning them the other
            offsets = (project(points, turned)[:2] - self._target).reshape(2, 2, EACH, -1)
            offsets -= np.sum(offsets * shares, axis=2, keepdims=True)
            errors.append(np.sum(np.hypot(*offsets) * shares, axis=1))
        return _TURNS[self._uncertain_best(np.array(errors))]

    def shifts_and_views(self, points: Floats, views: Floats) -> tuple[Floats, Floats]:
        """Metres (2, 2, C) in x and y by which to move each person, and views (5, C) with the same headings."""
        people, count = points.reshape(3, 2, EACH, -1), points.shape[-1]
        cosine, sine = np.cos(views[0]), np.sin(views[0])
        right, ahead = np.stack([cosine, sine])[:, None], np.stack([-sine, cosine])[:, None]
        missing = (self._target[0] - project(points, views)[0]).reshape(2, EACH, -1)
        across = right * np.sum(missing * self._shares, axis=1)
        own_depth = np.diff(np.sum(people[:2].mean(axis=2) * ahead, axis=0), axis=0)[0]

        tried = []
        for number in range(_VIEWS):
            view, depth = views.copy(), own_depth
            if number:
                view[[1, 3]] = self._rng.normal(USUAL_VIEW[[1, 3], None], VIEW_SPREAD[[1, 3], None], (2, count))
            if number > _VIEWS // 3:
                depth = self._rng.normal(0, _DEPTH_SPREAD, count)
            shifts = across + ahead * np.array([[-0.5], [0.5]]) * (depth - own_depth)
            moved = np.concatenate([people[:2] + shifts[:, :, None], people[2:]]).reshape(points.shape)
            flat = align(project(moved, view)[:2], self._target, self._weights)
            error = np.sum(np.hypot(*(flat - self._target)) * self._weights, axis=0)
            tried.append((shifts, view, error + _DEPTH_COST * np.maximum(np.abs(depth) - _TOO_DEEP, 0)))
        all_shifts, all_views, errors = (np.stack(each, axis=-2) for each in zip(*tried, strict=True))
        best = self._uncertain_best(errors), np.arange(count)
        return all_shifts[:, :, *best], np.ascontiguousarray(all_views[:, *best])

    def _uncertain_best(self, errors: Floats) -> Ints:
        return np.argmin(errors * np.exp(self._rng.normal(0, _UNCERTAINTY, errors.shape)), axis=0)
