"""What a pair costs, seen from a view, for being unlike a picture."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..interaction import Measure
from ..pictures import HANDS, Pictures
from ..views import align, project, view_cost

CLOSE_ENOUGH = 0.029
"""Metres of mismatch at which the density is capped: a closer match earns nothing, so chains spread out instead."""
BANDWIDTH = 0.0133
"""Metres of mismatch that cost 1 for each point that is seen."""
_CLEAR, _HINT_WEIGHT = 0.08, 300.0  # metres by which a point should be in front, and the cost of each that it lacks
_DEFIANCE = 20.0  # the further cost of being behind at all
_HAND, _HOLD_WEIGHT = 0.12, 1.5  # metres of depth between wrists that hold, and the weight on more


class Likelihood:
    """Of each chain's `chosen` picture. It triangulates the `points` (3, 36, C) as `views` show them, once.

    Attributes:
        cap: The mismatch below which the density rises no further.
        mismatch: From points laid over the pictures (2, 36, C) to metres (C,).
    """

    def __init__(self, pictures: Pictures, measure: Measure, chosen: Ints, points: Floats, views: Floats) -> None:
        self.cap = CLOSE_ENOUGH
        self.pictures = own = pictures.take(chosen)
        self.gaps, self.grips = own.gaps, own.grips
        self._target, self._weights, self._holds = np.nan_to_num(own.points), own.weights, own.holds
        self._steepness = own.seen.sum(axis=0).astype(np.float32) / BANDWIDTH
        self._applies = own.hints[:, 0] != own.hints[:, 1]
        self.mismatch = measure(chosen, self.seen_from(points, views)[:2])

    def seen_from(self, points: Floats, views: Floats) -> Floats:
        """(3, 36, C) the points laid over the pictures, and their depths."""
        seen = project(points, views)
        seen[:2] = align(seen[:2], self._target, self._weights)
        return seen

    def cost(self, points: Floats, views: Floats) -> Floats:
        """(C,)."""
        seen = self.seen_from(points, views)
        cost = self._steepness * np.maximum(self.mismatch(seen[:2]), self.cap) + view_cost(views)
        # Hands that meet in the picture probably hold. They may only cross, so the cost grows slowly.
        apart = np.maximum(np.abs(seen[2, HANDS[0]] - seen[2, HANDS[1]]) / _HAND - 1, 0)
        cost += _HOLD_WEIGHT * np.sum(self._holds * np.log1p(4 * apart * apart), axis=0)
        if len(self._applies):
            leads = self._leads(seen)
            cost += np.sum(
                self._applies * (_HINT_WEIGHT * np.maximum(_CLEAR - leads, 0) + _DEFIANCE * (leads <= 0)), axis=0
            )
        return cost

    def pulls(self, points: Floats, views: Floats) -> Floats:
        """(2, 2, 36, C) how the points move in the footage, and how far they are from their places in it."""
        return np.stack([self.pictures.travel, self.pictures.points - self.seen_from(points, views)[:2]])

    def obeys_hints(self, seen: Floats) -> Bools:
        """(C,) for what `seen_from` gave."""
        return np.all((self._leads(seen) > 0) | ~self._applies, axis=0)

    def _leads(self, seen: Floats) -> Floats:
        """Metres (H, C) by which each hint's point is in front."""
        depths = seen[2, self.pictures.hints, np.arange(seen.shape[-1])]
        return depths[:, 1] - depths[:, 0]
