"""The last seconds of one person's keypoints, at the rate at which they arrive."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..footage.fitting.lifted import Sightings
from ..footage.keypoints import BODY_POINTS
from ..motion import NETWORK_FPS

DELAY = 3
"""Frames by which a pose follows its keypoints, and so how far ahead anything may look."""


class History:
    """Frames count from 0. Those before the first, and after the newest, show nobody."""

    def __init__(self, fps: float, window: int) -> None:
        """`window` is how many frames at 30 fps it must remember."""
        self.newest = -1
        self.step = fps / NETWORK_FPS
        self._window = window
        self._rows = np.zeros((math.ceil(window * self.step) + 4 * DELAY, len(BODY_POINTS), 3), np.float32)

    def add(self, rays: Floats, confidence: Floats) -> None:
        self.newest += 1
        self._rows[self.newest % len(self._rows)] = np.column_stack([rays, confidence])

    def at(self, frames: Ints) -> Sightings:
        rows = self._rows[frames % len(self._rows)]
        return Sightings(rows[..., :2], rows[..., 2] * ((frames >= 0) & (frames <= self.newest))[:, None])

    def window(self) -> Sightings:
        """The frames at 30 fps that end on the newest."""
        return self.between(self.newest - self.step * np.arange(self._window, dtype=float)[::-1])

    def between(self, times: Floats) -> Sightings:
        """`at`, on frames that need not be whole."""
        earlier = np.floor(times).astype(int)
        before, after = self.at(earlier), self.at(earlier + 1)
        share = (times - earlier).astype(np.float32)[:, None]
        first, second = (1 - share) * (before.confidence > 0), share * (after.confidence > 0)
        seen = first + second
        share = second / np.maximum(seen, 1e-6)
        confidence = (before.confidence + share * (after.confidence - before.confidence)) * (seen > 0.4)
        return Sightings(before.rays + share[..., None] * (after.rays - before.rays), confidence)
