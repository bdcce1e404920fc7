"""Regression bounds: each recorded figure plus a margin, in a file for each group of rows."""

import csv
import math
import platform
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from .report import Row, number

FOLDER = Path(__file__).with_name("recorded")
_MARGIN, _NOISY_MARGIN = 0.05, 0.5  # as shares of the figure
_NOISY = ("s", "ms", "fps", "/s", "x real time", "times faster", "times as long", "times as much")
# A share of a figure near zero is less than another build of numpy changes it by.
_LEAST_MARGINS = {
    "mm": 0.1,
    "mm a frame": 0.02,
    "deg": 0.05,
    "%": 0.1,
    "points": 1.0,
    "MB": 5.0,
    "ms": 0.5,
    "frames": 0.001,
}


def record(group: str, rows: Sequence[Row]) -> None:
    FOLDER.mkdir(exist_ok=True)
    with _path(group).open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(("measure", "figure", "bound", "processor"))
        for row in rows:
            timed = row.unit in _NOISY
            margin = max(abs(row.value) * (_NOISY_MARGIN if timed else _MARGIN), _LEAST_MARGINS.get(row.unit, 0))
            table.writerow(
                (row.measure, f"{row.value:.5g}", f"{row.value + row.sign * margin:.5g}", timed * _processor())
            )


def failures(group: str, rows: Sequence[Row], *, whole: bool) -> Iterator[str]:
    """A time is judged only on the processor that recorded it. A `whole` group must have every recorded row."""
    lines = _path(group).read_text(encoding="utf-8").splitlines() if _path(group).exists() else []
    bounds = {line["measure"]: line for line in csv.DictReader(lines, delimiter="\t")}
    for row in rows:
        if (line := bounds.pop(row.measure, None)) is None:
            yield f"{row.measure}: has no bound; run with --record"
        elif line["processor"] in ("", _processor()) and row.sign * (row.value - float(line["bound"])) > 0:
            yield f"{row.measure}: {number(row.value)} is past its bound of {line['bound']}; it was {line['figure']}"
    yield from (f"{measure}: is recorded, but was not measured" for measure in bounds if whole)


def not_numbers(rows: Sequence[Row]) -> list[str]:
    return [f"{row.measure}: is not a number" for row in rows if not math.isfinite(row.value)]


def _path(group: str) -> Path:
    return FOLDER / f"{group}.tsv"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text(encoding="utf-8")) if info.exists() else []
    return names[0] if names else platform.processor() or platform.machine()
