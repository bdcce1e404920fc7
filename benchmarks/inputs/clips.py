"""The true motion that a run is measured on."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ...training.corpus import Clip, read_clip
from ..report import Skipped, shared_folder

CORPUS, OUTSIDE_STUDIO = "mocap", "mocap_more/hdm05"
_OUTSIDE_TUNING = ("bd", "bk")  # No network trains on that studio, so its other subjects are all for testing.
Item = TypeVar("Item")


@dataclass(frozen=True)
class Sample:
    """Every Nth clip of a split. The default is the whole test split, which the bounds are for."""

    split: str = "test"
    every: int = 1

    def clips(self, folder: str = CORPUS, about: str = "", every: int = 1) -> list[Clip]:
        """Of a set in the shared folder, those in whose description the pattern `about` is found."""
        root = shared_folder() / folder
        with (root / "index.tsv").open(encoding="utf-8", newline="") as index:
            rows = list(csv.DictReader(index, delimiter="\t"))
        if folder == OUTSIDE_STUDIO:
            rows = [row | {"split": "val" if row["subject"] in _OUTSIDE_TUNING else "test"} for row in rows]
        rows = [row for row in rows if row["split"] == self.split and re.search(about, row["description"], re.I)]
        return [
            Clip(
                row["clip"],
                read_clip(next(root.glob(f"*/{row['clip']}.npz"))),
                flat_ground=row["flat_ground"] == "1",
                glitch=row["glitch"] == "1",
                description=row["description"],
            )
            for row in self.thinned(rows[::every])
        ]

    def thinned(self, items: Sequence[Item]) -> Sequence[Item]:
        return items[:: self.every]

    def test_only(self, folder: str) -> Path:
        """A part of the shared folder that has no validation split."""
        if self.split != "test":
            raise Skipped(f"{folder} is for testing only")
        return shared_folder() / folder
