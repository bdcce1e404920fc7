"""Run the hand network a frame at a time, as keypoints arrive."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...motion.arrays import Floats
from ...motion.footage.keypoints import Keypoints
from ...motion.hands.anatomy import POINT_COUNT, hand_points
from ...motion.hands.hand import MIRROR_TURN, Hand
from ...motion.hands.refine import place
from ...motion.hands.sightings import HandSightings, sight_hand
from ...motion.live.history import DELAY
from ...motion.math import rotations as rot
from ...motion.math.signals import smoothstep
from ...motion.rigs.roles import SIDES
from .features import WINDOW
from .inference import FADE, HORIZON, load_hand_network, run_windows

_SPARING_FROM = 24.0  # frames a second


class LiveHands:
    """Both hands, from keypoints that arrive at about 30 fps. An answer never depends on frames to come."""

    def __init__(
        self,
        size: tuple[int, int],
        focal: float,
        delay: int = 0,
        provider: str | None = None,
        models: Path | None = None,
    ) -> None:
        """`delay` is how many frames an answer may lag, for a steadier one."""
        self._network = load_hand_network(provider, models)
        self._size, self._focal, self._delay = size, focal, delay
        shapes = ((POINT_COUNT, 2), (POINT_COUNT,), (POINT_COUNT,), (4,))
        self._window = [np.zeros((WINDOW, len(SIDES), *shape), np.float32) for shape in shapes]
        self._unseen = [HORIZON + FADE] * len(SIDES)
        self._hands: list[Hand | None] = [None] * len(SIDES)

    def step(
        self, frame: Keypoints, forearms: Floats | None = None, *, run: bool = True
    ) -> tuple[Hand | None, Hand | None]:
        """The left and right hand of `delay` frames ago, each one frame long; None for one that is away.

        `forearms` (2, 4) are their latest known rotations in the camera's axes. Without `run`, the keypoints are only
        remembered, and the last answer stands.
        """
        for index, side in enumerate(SIDES):
            forearm = np.zeros(4) if forearms is None else forearms[index] * (MIRROR_TURN if index else 1)
            self._remember(index, sight_hand(frame, side, self._size, self._focal), forearm)
        followed = [index for index, unseen in enumerate(self._unseen) if unseen <= HORIZON]
        if followed and run:
            self._follow(followed)
        left, right = map(self._faded, range(len(SIDES)))
        return left, right

    def _remember(self, index: int, seen: HandSightings, forearm: Floats) -> None:
        in_view = bool(seen.in_view[0])
        # A hand that has just come has no past, and is taken to have been still.
        newest = slice(None) if in_view and self._unseen[index] > HORIZON else slice(-1, None)
        for window, value in zip(self._window, (seen.rays, seen.depth, seen.confidence, forearm), strict=True):
            window[:-1, index] = window[1:, index]
            window[newest, index] = value
        self._unseen[index] = 0 if in_view else self._unseen[index] + 1
        if self._unseen[index] >= HORIZON + FADE:
            self._hands[index] = None  # or it would come back for a frame as it left

    def _follow(self, followed: list[int]) -> None:
        rays, depth, confidence, forearm = (window[:, followed] for window in self._window)
        now = WINDOW - 1 - self._delay
        angles, rotation, _ = run_windows(self._network, (rays, depth, confidence, forearm), now)
        positions = place(hand_points(angles) @ rotation.swapaxes(1, 2), rays[now], confidence[now])
        turns = rot.matrix_to_quat(rotation)
        for row, index in enumerate(followed):
            own, before = slice(row, row + 1), self._hands[index]
            hand = Hand("left", angles[own], turns[own], positions[own], np.ones(1)).as_side(SIDES[index])
            if before is not None and not confidence[now, row].any():
                hand = replace(hand, position=before.position)
            self._hands[index] = hand

    def _faded(self, index: int) -> Hand | None:
        """A hand's presence falls once it is beyond prediction."""
        hand, left = self._hands[index], 1 - (self._unseen[index] - HORIZON) / FADE
        if hand is None:
            return None
        return hand if left >= 1 else replace(hand, presence=smoothstep(left * np.ones(1)))


class SparingHands:
    """`LiveHands` with the network run on every other frame only, which halves its cost.

    A run answers for the frame after the one that is shown, which then lies midway between two answers.
    """

    def __init__(
        self, size: tuple[int, int], focal: float, fps: float, provider: str | None, models: Path | None
    ) -> None:
        self._spares = fps >= _SPARING_FROM
        self._hands = LiveHands(size, focal, DELAY - self._spares, provider, models)
        self._before: tuple[Hand | None, ...] = (None, None)

    def shown(self, frame: Keypoints, forearms: Floats | None, *, is_due: bool) -> tuple[Hand | None, ...]:
        """Both hands, `DELAY` frames late. The network runs if it `is_due`, which should be on every other frame."""
        before, self._before = self._before, self._hands.step(frame, forearms, run=is_due or not self._spares)
        return tuple(map(_midway, before, self._before)) if self._spares and is_due else self._before


def _midway(before: Hand | None, after: Hand | None) -> Hand | None:
    if before is None or after is None:
        return after
    rotation = rot.normalize(after.rotation + before.rotation * np.copysign(1, after.rotation[0] @ before.rotation[0]))
    return replace(after, angles=(before.angles + after.angles) / 2, rotation=rotation)
