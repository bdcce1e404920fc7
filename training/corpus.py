"""The motion corpus: a folder of clips in AMASS layout, listed in `index.tsv`."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..motion import rotations as rot
from ..motion.motion import Motion
from ..motion.smpl import SMPL

SHARED_VARIABLE = "MOTIONWRIGHT_SHARED"


@dataclass(frozen=True, eq=False)
class Clip:
    """A motion on `SMPL` at 30 fps, with the floor at z = 0."""

    name: str
    motion: Motion
    flat_ground: bool = True
    glitch: bool = False
    description: str = ""


def default_corpus() -> Path | None:
    shared = os.environ.get(SHARED_VARIABLE)
    return Path(shared) / "mocap" if shared else None


def load_corpus(folder: Path, split: str) -> list[Clip]:
    """The clips of `train`, `val` or `test`."""
    with (folder / "index.tsv").open(encoding="utf-8", newline="") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["split"] == split]
    return [
        Clip(
            row["clip"],
            _read_clip(folder / f"{int(row['subject']):03d}" / f"{row['clip']}.npz"),
            flat_ground=row["flat_ground"] == "1",
            glitch=row["glitch"] == "1",
            description=row["description"],
        )
        for row in rows
    ]


def _read_clip(path: Path) -> Motion:
    with np.load(path) as clip:
        y_up, positions, fps = clip["poses"].astype(np.float32), clip["trans"], float(clip["mocap_framerate"])
    x, y, z = np.moveaxis(y_up.reshape(-1, len(SMPL), 3), -1, 0)
    rotations = rot.rotvec_to_quat(np.stack([x, -z, y], axis=-1))
    # The file's root also turns its Y-up rest pose upright, which ours already is.
    rotations[:, 0] = rot.multiply(rot.rotvec_to_quat(y_up[:, :3]), rot.inverse(rot.Y_UP_TO_Z_UP))
    return Motion(SMPL, rot.make_continuous(rotations), positions.astype(np.float32), fps)
