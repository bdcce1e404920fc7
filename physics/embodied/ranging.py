"""How far people are from the lens: a Kalman filter over their apparent size, and where their feet meet the scene."""

import numpy as np

from ...motion.arrays import Bools, Floats

# Standard errors.
_WANDER, _SOLE_HEIGHT = 0.06, 0.04  # metres: of a frame's travel, and of a planted sole's height
_APPARENT, _MISJUDGED = 0.04, 0.015  # shares of the distance: on one frame, and by a wrong size on all
_STRAY_FOOT = 0.05  # A sole this many metres off the scene counts half, since it may be in the air.


class Ranging:
    """Of B people. The state is the log of the distance, and by how much apparent size overstates that."""

    def __init__(self, count: int) -> None:
        self._state, self._spread = np.zeros((count, 2)), np.zeros((count, 2, 2))
        self._lens: Floats = np.zeros((count, 3))
        self.restart(np.ones(count, dtype=bool), np.ones(count))

    @property
    def distances(self) -> Floats:
        return np.exp(self._state[:, 0])

    def restart(self, chosen: Bools, distances: Floats) -> None:
        self._state[chosen, 0], self._state[chosen, 1] = np.log(distances[chosen]), 0
        self._spread[chosen] = np.diag([_MISJUDGED**2, _MISJUDGED**2])

    def advance(self, lens: Floats, ray: Floats, step: Floats) -> None:
        """By a frame, in which they seem to take `step`, seen along `ray`; all (B, 3). Live's `lens` wanders."""
        receding, self._lens = ((step - lens + self._lens) * ray).sum(axis=1), lens
        self._spread[:, 0, 0] += (_WANDER / self.distances) ** 2
        self._state[:, 0] += (receding / self.distances).clip(-0.2, 0.2)

    def see_size(self, apparent: Floats, weight: Floats) -> None:
        """`apparent` (B,) are the distances at which they would have their size in the picture."""
        self._learn(np.ones_like(self._state), np.log(apparent) - self._state.sum(axis=1), weight / _APPARENT**2)

    def see_ground(self, gaps: Floats, rises: Floats, weight: Floats) -> None:
        """At these `distances`, planted soles are `gaps` (B,) metres over the scene, and `rises` over the lens."""
        slopes = np.stack([rises, np.zeros_like(rises)], axis=1)
        self._learn(slopes, -gaps, weight / (_SOLE_HEIGHT**2 * (1 + (gaps / _STRAY_FOOT) ** 2)))

    def _learn(self, slopes: Floats, surprise: Floats, precision: Floats) -> None:
        linked = np.einsum("bij,bj->bi", self._spread, slopes)
        gains = linked * (precision / (1 + precision * (slopes * linked).sum(axis=1)))[:, None]
        self._state += gains * surprise[:, None]
        self._spread -= gains[:, :, None] * linked[:, None]
