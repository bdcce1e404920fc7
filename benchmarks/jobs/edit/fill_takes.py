"""The true motion that the fill benchmark cuts up, and the form of its rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....motion.arrays import Floats
from ....motion.body import metrics
from ....motion.body.smpl import FEET
from ....motion.editing.bridging import take
from ....motion.motion import NETWORK_FPS, Motion
from ....motion.rigs.body_link import BodyLink
from ...report import Row


@dataclass(frozen=True)
class Take:
    """True motion on its own skeleton. Errors are measured at the 22 joints of its body."""

    motion: Motion
    link: BodyLink
    floor: float

    @staticmethod
    def of(motion: Motion) -> "Take":
        link = BodyLink(motion, None)
        body = link.body(motion)
        lowest = (body.positions()[:, FEET, 2] - body.skeleton.rest_positions[FEET, 2]).min(axis=1)
        return Take(motion, link, float(np.median(lowest[lowest <= np.percentile(lowest, 10) + 0.03])))

    def joints(self, motion: Motion) -> Floats:
        return self.link.body(motion).positions()

    def skate(self, motion: Motion) -> float:
        """Of the slowest low foot, since made-up motion need not step when the true motion does."""
        body = self.link.body(motion)
        return metrics.skate(body.positions()[:, FEET], body.skeleton.rest_positions[FEET, 2] + self.floor)


def stretches(takes: list[Take], frames: int, hop: int, shortest: int | None = None) -> Iterator[tuple[Take, Motion]]:
    for each in takes:
        length, step, least = (
            round(count * each.motion.fps / NETWORK_FPS) for count in (frames, hop, shortest or frames)
        )
        for start in range(0, len(each.motion) - least + 1, step):
            yield each, take(each.motion, slice(start, start + length))


def ratio_row(measure: str, ours: float, theirs: float, baseline: str, unit: str, share: float) -> Row:
    return Row(measure, ours, unit, theirs, baseline, at_most=share * theirs, note=f"{ours / theirs:.2f}")
