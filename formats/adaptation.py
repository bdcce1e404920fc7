"""What the adapt job and its trainer share through a models folder: the footage, the settings and the record."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Literal

import numpy as np

from ..motion.errors import MotionwrightError
from ..motion.footage.fitting.lifted import Sightings
from .io.atomic import atomic_path
from .io.records import from_json
from .models_folder import MANIFEST, read_manifest, write_manifest

PROTOCOL = 1
"""The version of all this. The two sides may be installed apart, and must have the same."""
REPORT = "motionwright:"
"""Begins each line of JSON that the trainer prints for the job, which tells it from what libraries print."""
WORK, PLOT = "work", "progress.png"
LEARNING, HELD_ASIDE = "learning.npz", "held-aside.npz"
NETWORKS = ("lifter", "hallucinator", "imitator")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Attributes:
    rounds: In all, those already done included.
    steps: Of the lifter's training in each round.
    takes: At most, lifted in each round.
    imitator, hallucinator: Whether each has its part in a round.
    train_all: Whether those two are trained as well as the lifter.
    made_up: Whether the lifter also learns from made-up motion, as one that began on it must, or it forgets.
    cameras: What films the motion.
    """

    rounds: int
    steps: int
    takes: int = 120
    imitator: bool = True
    hallucinator: bool = True
    train_all: bool = True
    made_up: bool = False
    cameras: Literal["random", "learned", "both"] = "both"
    seed: int = 0
    device: str = "cpu"


@dataclass(frozen=True)
class Round:
    """Attributes:
    errors: By network, millimetres on the footage held aside: of the one in use, then of the one just trained.
    kept: The networks that were replaced.
    followed: The share of the lifted takes that the imitator could perform; None without it.
    seconds: Of processor time.
    """

    errors: dict[str, list[float]]
    kept: list[str]
    followed: float | None
    seconds: float

    @property
    def error(self) -> float:
        """Of the lifter that is in use after the round."""
        return self.errors["lifter"]["lifter" in self.kept]


@dataclass(frozen=True)
class Record:
    """Attributes:
    footage: A digest of the takes that the rounds learned from.
    from_scratch: The first networks had seen no 3D data.
    """

    footage: str
    from_scratch: bool
    rounds: list[Round] = field(default_factory=list)


def read_record(models: Path) -> Record | None:
    """None if the folder is no adaptation's."""
    manifest = read_manifest(models)
    if manifest is None:
        return None
    with suppress(KeyError, TypeError):
        record = from_json(Record, {each.name: manifest[each.name] for each in fields(Record)})
        pairs = [pair for each in record.rounds for pair in (each.errors["lifter"], *each.errors.values())]
        if all(len(pair) == 2 for pair in pairs):
            return record
    raise MotionwrightError(f"{models / MANIFEST} is damaged; restore it, or adapt into a new folder.")


def write_record(models: Path, record: Record) -> None:
    write_manifest(models, asdict(record))


def round_folder(models: Path, number: int) -> Path:
    return models / WORK / f"round-{number}"


def write_takes(path: Path, takes: list[Sightings]) -> None:
    rays = np.concatenate([take.rays for take in takes], dtype=np.float32)
    confidence = np.concatenate([take.confidence for take in takes], dtype=np.float32)
    with atomic_path(path) as partial:
        np.savez(partial, rays=rays, confidence=confidence, ends=np.cumsum([len(take.rays) for take in takes]))


def read_takes(path: Path) -> list[Sightings]:
    with np.load(path) as stored:
        rays, confidence = (np.split(stored[name], stored["ends"][:-1]) for name in ("rays", "confidence"))
    return list(map(Sightings, rays, confidence))
