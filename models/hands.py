"""Run the hand network: over a take of any length, or a frame at a time as keypoints arrive."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Bools, Floats
from ..motion.hand_capture.anatomy import HIGHEST, LOWEST, POINT_COUNT, hand_points
from ..motion.hand_capture.hand import MIRROR_TURN, Hand
from ..motion.hand_capture.refine import place
from ..motion.hand_capture.sightings import HandSightings, sight_hand
from ..motion.holding import smoothstep
from ..motion.keypoints import Keypoints
from ..motion.rigs.roles import SIDES
from ..motion.signals import fill_gaps, neighbours, smooth
from .hands_features import VERSION, WINDOW, describe
from .runtime import Network, load_network

_HOP = WINDOW // 3
_WINDOWS_AT_ONCE = 128
_LONGEST_GAP = 18  # frames that the network has learnt to fill,
_HORIZON = 6  # and to predict
_FADE = 10  # frames in which a hand that has gone lets go of its pose


def load_hand_network(provider: str | None = None, models: Path | None = None) -> Network:
    return load_network("hands", VERSION, provider, models)


def lift_hand(network: Network, seen: HandSightings, forearm: Floats | None = None) -> tuple[Hand, Floats]:
    """The left hand at 30 fps, which must be in view on some frame, and the doubt (T, 26) that `refine` takes.

    `forearm` (T, 4) is its rotation in the camera's axes, if there is a body.
    """
    count, in_view = len(seen), seen.in_view
    inputs = (seen.rays, seen.depth, seen.confidence, np.zeros((count, 4)) if forearm is None else forearm)
    starts = np.array([*range(0, count - WINDOW, _HOP), max(count - WINDOW, 0)])
    windows = np.minimum(np.arange(WINDOW)[:, None] + starts, count - 1)
    windows = windows[:, in_view[windows].any(axis=0)]
    totals = np.zeros((count, 25 + 6 + 26 + 1))
    for first in range(0, windows.shape[1], _WINDOWS_AT_ONCE):
        frames = windows[:, first : first + _WINDOWS_AT_ONCE]
        angles, rotation, doubt = _run(network, [each[frames] for each in inputs], slice(None))
        columns = [angles.reshape(*frames.shape, -1), rot.matrix_to_sixd(rotation), doubt, np.ones_like(doubt[..., :1])]
        # Windows are cross-faded, and the surer one has more say.
        weight = np.hanning(WINDOW + 2)[1:-1, None, None] / doubt.mean(axis=-1, keepdims=True) ** 2
        np.add.at(totals, frames, weight * np.concatenate(columns, axis=-1))

    covered = _covered(in_view) & (totals[:, -1] > 0)
    means = fill_gaps(totals[:, :-1] / np.maximum(totals[:, -1:], 1e-12), covered[:, None])
    angles, rotation = means[:, :25].reshape(-1, 5, 5), rot.sixd_to_matrix(means[:, 25:31])
    position = place(hand_points(angles) @ rotation.swapaxes(1, 2), seen.rays, seen.confidence)
    hand = Hand("left", angles, rot.matrix_to_quat(rotation), fill_gaps(position, in_view[:, None]), _presence(in_view))
    return hand, means[:, 31:]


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
        self._unseen = [_HORIZON + _FADE] * len(SIDES)
        self._hands: list[Hand | None] = [None] * len(SIDES)

    def step(self, frame: Keypoints, forearms: Floats | None = None) -> tuple[Hand | None, Hand | None]:
        """The left and right hand of `delay` frames ago, each one frame long; None for one that is away.

        `forearms` (2, 4) are their latest known rotations in the camera's axes.
        """
        for index, side in enumerate(SIDES):
            forearm = np.zeros(4) if forearms is None else forearms[index] * (MIRROR_TURN if index else 1)
            self._remember(index, sight_hand(frame, side, self._size, self._focal), forearm)
        followed = [index for index, unseen in enumerate(self._unseen) if unseen <= _HORIZON]
        if followed:
            self._follow(followed)
        left, right = map(self._faded, range(len(SIDES)))
        return left, right

    def _remember(self, index: int, seen: HandSightings, forearm: Floats) -> None:
        in_view = bool(seen.in_view[0])
        # A hand that has just come has no past, and is taken to have been still.
        newest = slice(None) if in_view and self._unseen[index] > _HORIZON else slice(-1, None)
        for window, value in zip(self._window, (seen.rays, seen.depth, seen.confidence, forearm), strict=True):
            window[:-1, index] = window[1:, index]
            window[newest, index] = value
        self._unseen[index] = 0 if in_view else self._unseen[index] + 1

    def _follow(self, followed: list[int]) -> None:
        rays, depth, confidence, forearm = (window[:, followed] for window in self._window)
        now = WINDOW - 1 - self._delay
        angles, rotation, _ = _run(self._network, (rays, depth, confidence, forearm), now)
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
        hand, left = self._hands[index], 1 - (self._unseen[index] - _HORIZON) / _FADE
        if hand is None or left <= 0:
            return None
        return hand if left >= 1 else replace(hand, presence=smoothstep(left * np.ones(1)))


def _run(network: Network, windows: Sequence[Floats], frames: int | slice) -> tuple[Floats, Floats, Floats]:
    """Angles within their limits, matrices in the real camera's axes, and doubt; on these `frames` of the windows."""
    features, axes = describe(*windows)
    answers = {
        name: answer.swapaxes(0, 1)[frames] for name, answer in network.run(features=features.swapaxes(0, 1)).items()
    }
    rotation = axes[frames] @ rot.sixd_to_matrix(answers["rotation"])
    return np.clip(answers["angles"], LOWEST, HIGHEST), rotation, np.exp(answers["doubt"])


def _frames_away(in_view: Bools) -> Floats:
    """(T,) frames to the nearest sighting, and 0 throughout a gap that is short enough to fill."""
    frames, (before, after) = np.arange(len(in_view)), neighbours(in_view)
    since = np.where(before < 0, np.inf, frames - before)
    until = np.where(after == len(in_view), np.inf, after - frames)
    return np.where(since + until <= _LONGEST_GAP + 1, 0, np.minimum(since, until))


def _covered(in_view: Bools) -> Bools:
    return _frames_away(in_view) <= _HORIZON


def _presence(in_view: Bools) -> Floats:
    """A glimpse of a frame or two amid a long absence is more often a mistake than a hand, and does not count."""
    steady = in_view & (smooth(in_view.astype(float), 5) > 0.17)
    return smoothstep(1.0 - (_frames_away(steady if steady.any() else in_view) - _HORIZON / 2) / _FADE)
