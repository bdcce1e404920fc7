"""Run the hand network over a take of any length."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.hands.anatomy import HIGHEST, LOWEST, hand_points
from ...motion.hands.hand import Hand
from ...motion.hands.refine import place
from ...motion.hands.sightings import HandSightings
from ...motion.math import rotations as rot
from ...motion.math.signals import fill_gaps, neighbours, smooth, smoothstep
from ..runtime import Network, load_network
from .features import VERSION, WINDOW, describe

_HOP = WINDOW // 3
_WINDOWS_AT_ONCE = 128
_LONGEST_GAP = 18  # frames that the network has learnt to fill,
HORIZON = 6  # and to predict
FADE = 10  # frames in which a hand that has gone lets go of its pose


def load_hand_network(provider: str | None = None, models: Path | None = None) -> Network:
    return load_network("hands", VERSION, provider, models)


def lift_hand(network: Network, seen: HandSightings, forearm: Floats | None = None) -> tuple[Hand, Floats]:
    """The left hand at 30 fps, which must be in view on some frame, and the uncertainty (T, 26) that `refine` takes.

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
        angles, rotation, uncertainty = run_windows(network, [each[frames] for each in inputs], slice(None))
        columns = [
            angles.reshape(*frames.shape, -1),
            rot.matrix_to_sixd(rotation),
            uncertainty,
            np.ones_like(uncertainty[..., :1]),
        ]
        # Windows are cross-faded, and the surer one has more say.
        weight = np.hanning(WINDOW + 2)[1:-1, None, None] / uncertainty.mean(axis=-1, keepdims=True) ** 2
        np.add.at(totals, frames, weight * np.concatenate(columns, axis=-1))

    covered = _covered(in_view) & (totals[:, -1] > 0)
    means = fill_gaps(totals[:, :-1] / np.maximum(totals[:, -1:], 1e-12), covered[:, None])
    angles, rotation = means[:, :25].reshape(-1, 5, 5), rot.sixd_to_matrix(means[:, 25:31])
    position = place(hand_points(angles) @ rotation.swapaxes(1, 2), seen.rays, seen.confidence)
    hand = Hand("left", angles, rot.matrix_to_quat(rotation), fill_gaps(position, in_view[:, None]), _presence(in_view))
    return hand, means[:, 31:]


def run_windows(network: Network, windows: Sequence[Floats], frames: int | slice) -> tuple[Floats, Floats, Floats]:
    """Angles within their limits, matrices in the real camera's axes, and uncertainty; on the windows' `frames`."""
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
    return _frames_away(in_view) <= HORIZON


def _presence(in_view: Bools) -> Floats:
    """A glimpse of a frame or two amid a long absence is more often a mistake than a hand, and does not count."""
    steady = in_view & (smooth(in_view.astype(float), 5) > 0.17)
    return smoothstep(1.0 - (_frames_away(steady if steady.any() else in_view) - HORIZON / 2) / FADE)
