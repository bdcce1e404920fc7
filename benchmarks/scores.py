"""The figures of several ways of doing a job, take by take, and the rows that compare them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .report import Row

DEFAULTS, NO_PHYSICS, UNLOCKED = "the defaults", "without physics", "without physics or foot locking"


@dataclass(frozen=True)
class Measure:
    """A mean is over all frames, unless it is `by_take`."""

    name: str
    unit: str = "mm"
    by_take: bool = False


class Scores:
    """Lower is better, in every measure."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._frames: dict[str, int] = {}
        self._figures: dict[tuple[str, Measure], dict[str, float]] = defaultdict(dict)

    def add(self, take: str, frames: int, way: str, figures: Mapping[Measure, float]) -> None:
        self._frames[take] = frames
        for measure, value in figures.items():
            self._figures[way, measure][take] = value

    def mean(self, measure: Measure, *baselines: str, at_most: float | None = None, no_worse: bool = False) -> Row:
        """The defaults' mean, beside the best of the `baselines`, which `no_worse` makes the goal."""
        takes = list(self._figures[DEFAULTS, measure])
        best, name = min(((self._mean(way, measure, takes), way) for way in baselines), default=(None, ""))
        value, goal = self._mean(DEFAULTS, measure, takes), best if no_worse else at_most
        return Row(f"{self._label}: {measure.name}", value, measure.unit, best, name, goal)

    def worst(self, measure: Measure, *baselines: str, at_most: float | None = None) -> Row:
        """The defaults' in their worst take, beside the best of the `baselines` in its own."""
        ours = self._figures[DEFAULTS, measure]
        take = list(ours)[np.argmax(list(ours.values()))]
        best, name = min(((max(self._figures[way, measure].values()), way) for way in baselines), default=(None, ""))
        return Row(
            f"{self._label}: {measure.name}, worst take", ours[take], measure.unit, best, name, at_most, note=take
        )

    def ablations(self, ways: Sequence[str], measures: Sequence[Measure], beside: str = DEFAULTS) -> Iterator[Row]:
        """Each way beside the defaults, on the takes that it was tried on."""
        for way in ways:
            for measure in measures:
                takes = list(self._figures[way, measure])
                ablated, whole = (self._mean(each, measure, takes) for each in (way, DEFAULTS))
                yield Row(f"{self._label}, {way}: {measure.name}", ablated, measure.unit, whole, beside)

    def _mean(self, way: str, measure: Measure, takes: Sequence[str]) -> float:
        values = [self._figures[way, measure][take] for take in takes]
        return float(np.average(values, weights=None if measure.by_take else [self._frames[take] for take in takes]))
