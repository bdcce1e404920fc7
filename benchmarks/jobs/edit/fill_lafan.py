"""The LaFAN1 protocol for in-betweeners, on other data: L2P, L2Q and NPSS."""

from collections.abc import Iterator

import numpy as np

from .... import inbetween
from ....motion.arrays import Floats
from ....motion.editing.bridging import take
from ....motion.math import rotations as rot
from ....motion.motion import Motion
from ...report import Row
from . import fill_baselines as baselines
from .fill_takes import Take, ratio_row, stretches


def lafan_rows(takes: list[Take]) -> Iterator[Row]:
    """Ten frames, a gap and one frame. Positions are scaled by their spread over the windows, as seen from frame 9."""
    windows = list(stretches(takes, 56, 80))
    spread = np.concatenate([_from_last_key(each.link.body(window))[0] for each, window in windows]).std(axis=0)
    for gap in (5, 15, 30, 45):
        keys = ~np.isin(np.arange(gap + 11), range(10, 10 + gap))
        ways = []
        for each, window in windows:
            truth = take(window, slice(len(keys)))
            straight = baselines.slerp(truth, keys)
            motions = (truth, inbetween(straight, keys).motion, straight)
            ways.append([np.concatenate(_from_last_key(each.link.body(way)), axis=-1)[~keys] for way in motions])
        real, *made = np.stack(ways, axis=1)
        made = [
            np.concatenate(
                [way[..., :3], way[..., 3:] * np.sign(np.sum(way[..., 3:] * real[..., 3:], -1, keepdims=True))], -1
            )
            for way in made
        ]
        scores = {
            "L2P": [np.linalg.norm((way - real)[..., :3] / spread, axis=(-2, -1)).mean() for way in made],
            "L2Q": [np.linalg.norm((way - real)[..., 3:], axis=(-2, -1)).mean() for way in made],
            "NPSS": [_npss(way[..., 3:], real[..., 3:]) for way in made],
        }
        for score, (ours, theirs) in scores.items():
            yield ratio_row(
                f"LaFAN1 {score} at {gap}",
                ours,
                theirs,
                "slerp",
                "",
                0.55 if (score, gap) == ("L2P", 30) else 1.0,
            )


def _from_last_key(body: Motion) -> tuple[Floats, Floats]:
    """World positions and rotations, moved and turned about the vertical so that frame 9 is at the origin."""
    back = rot.inverse(rot.normalize(body.rotations[9, 0] * (1, 0, 0, 1)))
    world = rot.make_continuous(rot.multiply(back, body.world_rotations()))
    return rot.rotate(back, body.positions() - body.root_positions[9] * (1, 1, 0)), world


def _npss(made: Floats, real: Floats) -> float:
    """Earth mover's distance between the power spectra of (windows, T, J, 4), weighted by the real power."""
    ours, theirs = (np.fft.fft(each, axis=1).real ** 2 + 1e-12 for each in (made, real))
    distance = np.abs(np.cumsum(ours / ours.sum(1, keepdims=True) - theirs / theirs.sum(1, keepdims=True), axis=1)).sum(
        axis=1
    )
    return float(np.average(distance, weights=theirs.sum(axis=1)))
