"""The motion corpus: a folder of clips in AMASS layout, listed in `index.tsv`."""

import csv
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..formats.mocap.smpl.take import poses_to_rotations
from ..motion.arrays import Floats
from ..motion.body.contacts import find_contacts
from ..motion.body.smpl import SMPL
from ..motion.motion import Motion

SHARED_VARIABLE = "MOTIONWRIGHT_SHARED"
_SMOOTHED_WEIGHT = 0.6  # of clips that were stored at 12 fps, and have lost their fast moves


@dataclass(frozen=True, eq=False)
class Clip:
    """A motion on `SMPL` at 30 fps, with the floor at z = 0.

    Attributes:
        weight: How often its frames are drawn, against other clips'.
        contacts: (T, 10) labels in the order of `PARTS`; None until they are made.
    """

    name: str
    motion: Motion
    flat_ground: bool = True
    glitch: bool = False
    description: str = ""
    weight: float = 1.0
    contacts: Floats | None = None

    def labels(self) -> Floats:
        """`contacts`, or else what the rules find in the motion."""
        return find_contacts(self.motion) if self.contacts is None else self.contacts


def default_corpus(name: str = "mocap") -> Path | None:
    shared = os.environ.get(SHARED_VARIABLE)
    return Path(shared) / name if shared else None


def load_corpus(folder: Path, split: str, about: str = "") -> list[Clip]:
    """The clips of `train`, `val` or `test` in whose description the pattern `about` is found, whatever the case."""
    with (folder / "index.tsv").open(encoding="utf-8", newline="") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["split"] == split]
    rows = [row for row in rows if re.search(about, row["description"], re.IGNORECASE)]
    return [
        Clip(
            row["clip"],
            read_clip(folder / row["subject"].zfill(3 * row["subject"].isdigit()) / f"{row['clip']}.npz"),
            flat_ground=row["flat_ground"] == "1",
            glitch=row["glitch"] == "1",
            description=row["description"],
            weight=_SMOOTHED_WEIGHT if row.get("source_fps") == "12" else 1.0,
        )
        for row in rows
    ]


def read_clip(path: Path) -> Motion:
    with np.load(path) as clip:
        poses = clip["poses"].astype(np.float32).reshape(-1, len(SMPL), 3)
        rotations = poses_to_rotations(poses).astype(np.float32)
        return Motion(SMPL, rotations, clip["trans"].astype(np.float32), float(clip["mocap_framerate"]))
