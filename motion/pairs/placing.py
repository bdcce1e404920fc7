"""A head start for a chain that restarts: each person turned and moved, as a whole, to where the picture has them.

A random walk would take long over this, and often settle with somebody facing the wrong way.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from .chains import Samples, points_of
from .figure import PLACE, Figure
from .pictures import EACH, Pictures
from .views import project

_TURNS = np.linspace(-np.pi, np.pi, 18, endpoint=False, dtype=np.float32)
_DOUBT = 0.15  # as a share of the error: headings that fit about this nearly as well are sometimes taken


def placed(state: Samples, pictures: Pictures, figures: Sequence[Figure], rng: Generator) -> Samples:
    """`state`, with new poses and points."""
    own = pictures.take(state.pictures)
    target, weights = np.nan_to_num(own.points), own.weights
    shares = weights.reshape(2, EACH, -1) / weights.reshape(2, EACH, -1).sum(axis=1, keepdims=True)

    def each_centred(flat: Floats) -> Floats:
        people = flat.reshape(2, 2, EACH, -1)
        return people - np.sum(people * shares, axis=2, keepdims=True)

    def misfits(turn: float) -> Floats:
        """(2, C) for each person alone. Turning the camera one way is turning them the other."""
        views = state.views.copy()
        views[0] -= turn
        errors = each_centred(project(state.points, views)[:2] - target)
        return np.sum(np.hypot(*errors) * shares, axis=1)

    errors = np.array([misfits(turn) for turn in _TURNS])
    poses = state.poses.copy()
    poses[:, 0, 2] += _TURNS[np.argmin(errors * np.exp(rng.normal(0, _DOUBT, errors.shape)), axis=0)]

    points = points_of([figure.posed(pose) for figure, pose in zip(figures, poses, strict=True)])
    rightwards = np.sum((target[0] - project(points, state.views)[0]).reshape(2, EACH, -1) * shares, axis=1)
    poses[:, PLACE, :2] += rightwards[:, None] * np.stack([np.cos(state.views[0]), np.sin(state.views[0])])
    points = points_of([figure.posed(pose) for figure, pose in zip(figures, poses, strict=True)])
    return replace(state, poses=poses, points=points)
