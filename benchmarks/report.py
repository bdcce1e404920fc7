"""A benchmark's figures, and how they are judged and printed."""

import math
import os
from dataclasses import dataclass
from pathlib import Path


class Skipped(Exception):
    """The rest of a benchmark cannot run here. The message says why."""


@dataclass(frozen=True)
class Row:
    """One figure. With neither `at_most` nor `at_least` it is only reported."""

    measure: str
    value: float
    unit: str = ""
    baseline: float | None = None
    baseline_name: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        """A figure that is not a number always misses."""
        low = -math.inf if self.at_least is None else self.at_least
        high = math.inf if self.at_most is None else self.at_most
        return not low <= self.value <= high

    def __str__(self) -> str:
        baseline = "" if self.baseline is None else f"{self.baseline:.4g} {self.baseline_name}"
        bounds = ((">=", self.at_least), ("<=", self.at_most))
        target = ", ".join(f"{sign} {bound:.4g}" for sign, bound in bounds if bound is not None)
        verdict = "MISS" if self.missed else "ok" if target else ""
        return line(self.measure, f"{self.value:.4g} {self.unit}", baseline, target, verdict)


def line(measure: str, value: str, baseline: str, target: str, verdict: str = "") -> str:
    return f"{measure:<64} {value:<16} {baseline:<28} {target:<10} {verdict}".rstrip()


def shared_folder() -> Path:
    """The folder of motion capture and real files that MOTIONWRIGHT_SHARED names."""
    folder = os.environ.get("MOTIONWRIGHT_SHARED")
    if not folder or not Path(folder).is_dir():
        raise Skipped("MOTIONWRIGHT_SHARED does not name the folder of motion capture and real files")
    return Path(folder)
