"""The hand network on every other frame only, which halves its cost."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Floats
from ..motion.hand_capture.hand import Hand
from ..motion.keypoints import Keypoints
from ..motion.live.history import DELAY
from .hands import LiveHands

_SPARING_FROM = 24.0  # frames a second


class SparingHands(LiveHands):
    """A run answers for the frame after the one that is shown, which then lies midway between two answers."""

    def __init__(
        self, size: tuple[int, int], focal: float, fps: float, provider: str | None, models: Path | None
    ) -> None:
        self._spares = fps >= _SPARING_FROM
        super().__init__(size, focal, DELAY - self._spares, provider, models)
        self._is_due = True
        self._before: tuple[Hand | None, ...] = (None, None)

    def shown(self, frame: Keypoints, forearms: Floats | None, *, is_due: bool) -> tuple[Hand | None, ...]:
        """As `step`, `DELAY` frames late. The network runs if it `is_due`, which should be on every other frame."""
        self._is_due = is_due or not self._spares
        before, self._before = self._before, self.step(frame, forearms)
        return tuple(map(_midway, before, self._before)) if self._spares and is_due else self._before

    def _follow(self, followed: list[int]) -> None:
        if self._is_due:
            super()._follow(followed)


def _midway(before: Hand | None, after: Hand | None) -> Hand | None:
    if before is None or after is None:
        return after
    rotation = rot.normalize(after.rotation + before.rotation * np.copysign(1, after.rotation[0] @ before.rotation[0]))
    return replace(after, angles=(before.angles + after.angles) / 2, rotation=rotation)
