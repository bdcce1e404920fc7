"""Filling a picture's hidden points from the samples that look most like it."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..body.landmarks import landmark_positions
from ..body.smpl import SMPL, other_side
from ..math.rotations import identity
from .annotations import IN_BODY_POINTS, PAIR_POINTS
from .index import PROBES, PairIndex
from .interaction import InteractionCoordinates
from .pictures import EACH, Pictures

_MOST_SAMPLES = 2500  # a chain's samples are much alike, so a few of each say more than all of some
_PAIRS, _PEOPLE = 150, 400  # how many neighbours
_PAIR_SHARE = 0.3
_HALVING_RANK = 30  # the neighbour that counts half as much as the nearest
_ROLL = 0.05  # radians of the camera's, which the search leaves out
_REACH, _BEND = 0.45, 0.015  # metres: how far over the body the correction of a point spreads, and how large it may be
_NOISE = 0.012  # metres of error in a point that is seen
_MIRRORED = [PAIR_POINTS.index(other_side(name)) for name in PAIR_POINTS]

# Each (72, 72), over the x and then the y of both people's points.
_REST = landmark_positions(SMPL.rest_positions, identity(len(SMPL)))[IN_BODY_POINTS]
_BLENDING = np.kron(np.eye(4), np.exp(-np.sum((_REST[:, None] - _REST) ** 2, axis=-1) / (2 * _REACH**2)))
_SAME_PERSON = np.kron(np.tile(np.eye(2), (2, 2)), np.ones((EACH, EACH)))
_HALF_ACROSS = (1 + _SAME_PERSON) / 2


class Completion:
    """Completes pictures from samples' points (3, 36, S).

    The nearest pairs know where a hand meets the partner. The nearest people, whichever of the two and mirrored or
    not, are far nearer, and know a body better. Both have a say.
    """

    def __init__(self, points: Floats) -> None:
        points = points[..., :: -(-points.shape[-1] // _MOST_SAMPLES)]
        people = np.concatenate(np.split(points, 2, axis=1), axis=-1)
        mirrored = people[:, _MIRRORED] * np.array([-1, 1, 1], np.float32)[:, None, None]
        self._pairs, self._people = PairIndex(points), PairIndex(np.concatenate([people, mirrored], axis=-1))

    def complete(self, pictures: Pictures) -> Floats:
        """The pictures' points (2, 36, N), without NaN."""
        pairs = _neighbours(self._pairs, pictures, pictures.points, _PAIRS)
        first, second = (_neighbours(self._people, pictures, own, _PEOPLE) for own in np.split(pictures.points, 2, 1))
        whole = [
            _bent_through(pictures.points[..., i], pairs[i], np.concatenate([first[i], second[i]], axis=1))
            for i in range(len(pictures))
        ]
        return np.stack(whole, axis=-1)


def _neighbours(index: PairIndex, pictures: Pictures, points: Floats, count: int) -> list[Floats]:
    """For each picture, the nearest in the index (2, P, K), laid over its `points` (2, P, N)."""
    middles = np.nanmean(points, axis=1, keepdims=True)
    centred = replace(pictures, points=points - middles)
    measure = InteractionCoordinates(centred.points)
    found = (index.search(centred, measure, i, count, 2 * PROBES) for i in range(len(pictures)))
    return [matches.projected + middles[..., i, None] for i, matches in enumerate(found)]


def _bent_through(points: Floats, pairs: Floats, people: Floats) -> Floats:
    """The neighbours' (2, 36, K) weighted mean, bent to pass through those of the `points` (2, 36) that are seen.

    It bends smoothly, and in the ways in which the neighbours differ from each other, so that a hidden elbow follows
    its wrist as it does in them.
    """
    middle, covariance = np.zeros(points.size), _BEND**2 * _BLENDING
    # Half of how one person varies with the other is chance; for people who were found apart, all of it.
    for share, neighbours, belief in (
        (_PAIR_SHARE, pairs.reshape(points.size, -1), _HALF_ACROSS),
        (1 - _PAIR_SHARE, people.reshape(points.size, -1), _SAME_PERSON),
    ):
        weights = 1 / (_HALVING_RANK + np.arange(neighbours.shape[1]))
        middle += share * np.average(neighbours, axis=1, weights=weights)
        covariance += share * belief * np.cov(neighbours, aweights=weights, bias=True)
    x, y = middle.reshape(2, -1)
    rolled = _ROLL * np.concatenate([-y, x])
    covariance += np.outer(rolled, rolled) * _HALF_ACROSS

    flat = points.ravel()
    seen = np.isfinite(flat)
    pulls = np.linalg.solve(covariance[seen][:, seen] + _NOISE**2 * np.eye(seen.sum()), (flat - middle)[seen])
    return np.where(seen, flat, middle + covariance[:, seen] @ pulls).reshape(points.shape)
