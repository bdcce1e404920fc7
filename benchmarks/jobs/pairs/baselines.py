"""What the pair sampler is compared with. Each takes the place of one part, and shares all the rest.

A measure's `gain` sets its bandwidth and cap. Each default covered the pairs of subjects 18 to 21 best of 3 or 4 tried,
which is how those of Interaction Coordinates were chosen too.
"""

from collections.abc import Callable

import numpy as np

from ....motion.arrays import Bools, Floats, Ints
from ....motion.math import rotations as rot
from ....motion.pairs.annotations import PAIR_POINTS, Annotations
from ....motion.pairs.sampling.chains import Samples
from ....motion.pairs.sampling.likelihood import Likelihood
from ....motion.pairs.sampling.sampler import CHAINS, ROUNDS, Sampler
from ....motion.pairs.views import align, project, view_grid

_RINGS, _SECTORS = 5, 12
_INNERMOST = 0.1  # metres; each ring reaches twice as far as the one before
_STRIDE = 0.1  # metres: the prior's steps, which no picture guides


class Cartesian:
    """The mean distance of each point from its place in the picture, times `gain`."""

    def __init__(self, points: Floats, gain: float = 1.0) -> None:
        self._points, self._gain = points, gain

    def __call__(self, pictures: Ints, near: Floats | None = None) -> Callable[[Floats], Floats]:
        target = self._points.take(pictures, axis=-1)
        weights = np.isfinite(target[0]).astype(np.float32)
        target, weights = np.nan_to_num(target), self._gain * weights / weights.sum(axis=0)
        return lambda projected: np.sum(np.hypot(*(projected - target)) * weights, axis=0)


class ShapeContext:
    """The mean chi-squared distance between each point's log-polar histogram of the others and the picture's."""

    def __init__(self, points: Floats, gain: float = 0.2) -> None:
        self._seen, self._gain = np.isfinite(points[0]), gain
        self._histograms = _histograms(np.nan_to_num(points), self._seen)

    def __call__(self, pictures: Ints, near: Floats | None = None) -> Callable[[Floats], Floats]:
        seen, target = self._seen[:, pictures], self._histograms[pictures]
        padded = target + 1e-6
        scale = (self._gain / seen.sum(axis=0) ** 2 / 2).astype(np.float32)

        def mismatch(projected: Floats) -> Floats:
            own = _histograms(projected, seen)
            change = own - target
            own += padded
            return scale * np.einsum("cb,cb->c", change, np.divide(change, own, out=own))

        return mismatch


def _histograms(points: Floats, seen: Bools) -> Floats:
    """(C, P * bins) for points (2, P, C)."""
    count, chains = seen.shape
    x, y = points[:, :, None] - points[:, None]
    rings = np.clip(np.log2((x * x + y * y) / _INNERMOST**2 + 1e-9) / 2 + 1, 0, _RINGS - 1).astype(np.int32)
    sectors = ((np.arctan2(y, x) + np.pi) * (_SECTORS / 6.2832)).astype(np.int32)
    bins = rings * _SECTORS + sectors
    bins += np.arange(chains * count, dtype=np.int32).reshape(chains, count).T[:, None] * (_RINGS * _SECTORS)
    counts = seen[:, None] & seen & ~np.eye(count, dtype=bool)[..., None]
    histograms = np.zeros(chains * count * _RINGS * _SECTORS, np.float32)
    np.add.at(histograms, bins.ravel(), counts.ravel().astype(np.float32))
    return histograms.reshape(chains, -1)


class _Blind(Likelihood):
    """A likelihood that takes nothing from the pictures."""

    def cost(self, points: Floats, views: Floats) -> Floats:
        return np.zeros(views.shape[-1], np.float32)

    def pulls(self, points: Floats, views: Floats) -> Floats:
        return np.random.default_rng(0).normal(0, _STRIDE, (1, 2, *points.shape[1:]))


class PriorAlone(Sampler):
    """Chains that only wander under the prior."""

    def run(
        self, rounds: int = ROUNDS, chains: int = CHAINS, least: int = 0, report: Callable[[float], None] | None = None
    ) -> Samples:
        drawn = [self.first_state().take(np.zeros(chains, int))]
        for _ in range(rounds):
            drawn += self.walk(drawn[-1])
        samples = Samples.join(drawn[1:])
        return samples.take(np.flatnonzero(samples.valid))

    def _likelihood(self, state: Samples) -> Likelihood:
        blind = _Blind(self.pictures, Cartesian(self.pictures.points), state.pictures, state.points, state.views)
        blind.gaps[:], blind.grips[:] = 0, False
        return blind


def mean_pose(points: Floats) -> Floats:
    """(3, 18) the mean of people's points (N, 18, 3), each turned to face the same way."""
    left, right = (points[:, PAIR_POINTS.index(f"{side}_hip")] for side in ("left", "right"))
    turns = rot.rotvec_to_quat(-np.arctan2((left - right)[:, 1], (left - right)[:, 0])[:, None] * (0, 0, 1))
    return rot.rotate(turns[:, None], points - (left + right)[:, None] / 2).mean(axis=0).T


def complete_by_mean_pose(annotations: Annotations, pose: Floats) -> Floats:
    """Pixels (N, 2, 18, 2): for each person alone, the view, size and place of `pose` that best fit what is seen."""
    views = view_grid()
    flat = project(np.repeat(np.tile(pose, 2)[..., None], views.shape[1], axis=-1), views)[:2, : len(PAIR_POINTS)]
    fitted = []
    for person in annotations.pixels.reshape(-1, len(PAIR_POINTS), 2):
        seen, middle = np.isfinite(person[:, :1]), np.nanmean(person, axis=0)
        target = np.nan_to_num(person - middle).T[..., None]
        laid = align(flat, target, seen / seen.sum())
        fitted.append(laid[..., np.sum((laid - target) ** 2 * seen, axis=(0, 1)).argmin()].T + middle)
    return np.reshape(fitted, annotations.pixels.shape)
