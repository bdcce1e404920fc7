"""What the Pairs panel has the child process do, where one job is not all of it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...formats.keypoints.annotations import read_annotations
from ...motion.errors import MotionwrightError
from ...motion.motion import Motion
from ...motion.pairs.annotations import Annotations
from ..progress import Progress, part_of, silent
from .job import PairsResult, sample_pairs
from .options import PairsOptions

_Result = TypeVar("_Result")


def sample_file(path: Path, start: Sequence[Motion], options: PairsOptions, progress: Progress = silent) -> PairsResult:
    progress(0.0, "Reading the annotations")
    return sample_pairs(read_annotations(path), start, options, progress)


def read_picture(path: Path, number: int, size: tuple[int, int] | None, progress: Progress = silent) -> Annotations:
    """One picture of a keypoint file, counted from 0. It shows something of both people."""
    progress(0.0, "Reading the annotations")
    annotations = read_annotations(path, size=size)
    if number >= len(annotations):
        raise MotionwrightError(f"{path.name} has no picture {number}; choose from 0 to {len(annotations) - 1}.")
    if not annotations.seen[number].any(axis=-1).all():
        raise MotionwrightError(f"Picture {number} of {path.name} does not show two people; choose one that does.")
    return annotations.take(np.array([number]))


def in_turn(tasks: Sequence[Callable[..., _Result]], progress: Progress = silent) -> list[_Result]:
    return [task(progress=part_of(progress, n / len(tasks), (n + 1) / len(tasks))) for n, task in enumerate(tasks)]
