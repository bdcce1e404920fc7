"""A take that is a file for each frame."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...motion.errors import MotionwrightError
from ..io.limits import check_footage_frames
from ..io.text import parse_json, read_text
from .detections import Detections, Pose, gather
from .layouts import HANDS
from .recognise import read_file, reporting_bad_values
from .tools import openpose, ultralytics

Numbered: TypeAlias = dict[int, Path]
"""The files of a sequence, by the number in their names."""

_MOST_SAMPLES = 100


def numbered_sets(files: list[Path]) -> list[Numbered]:
    """Sets of files whose names differ only in one number, the longest first. No file is in two."""
    patterns: dict[tuple[str, str], Numbered] = defaultdict(dict)
    for file in files:
        name = file.name.lower()
        for digits in re.finditer(r"[0-9]{1,15}", name[: len(file.stem)]):
            patterns[name[: digits.start()], name[digits.end() :]][int(digits.group())] = file
    sequences, taken = [], set[Path]()
    for sequence in sorted((each for each in patterns.values() if len(each) > 1), key=len, reverse=True):
        if taken.isdisjoint(sequence.values()):
            taken.update(sequence.values())
            sequences.append(dict(sorted(sequence.items())))
    return sequences


def model_frame(sequence: Numbered) -> tuple[Path, Detections] | None:
    """A file with somebody in it, or else any readable one. None if the files are whole takes or no keypoints."""
    files = list(sequence.values())
    best: tuple[Path, Detections] | None = None
    for file in files[:: len(files) // _MOST_SAMPLES + 1]:
        with suppress(MotionwrightError):
            found = read_file(file)
            # Formats without frame numbers cannot tell a few people from a few frames; many small files can.
            if found.frame_count > (10 if len(files) > 10 else 1):
                return None
            if len(found.values) and found.names is None:
                return file, found
            # A tracker that names its points may list only those that it sees.
            if best is None or found.values[:1].size >= best[1].values[:1].size:
                best = file, found
    return best


def read_sequence(sequence: Numbered) -> Detections | None:
    first = model_frame(sequence)
    if first is None:
        return None
    check_footage_frames(len(sequence))
    path, model = first
    read_poses = _quick_reader(path) or partial(_poses_like, model)
    unread: list[str] = []

    def frames() -> Iterator[tuple[int, list[Pose]]]:
        for number, file in sequence.items():
            try:
                with reporting_bad_values(file):
                    poses = read_poses(file)
            except MotionwrightError:
                unread.append(file.name)
                poses = []
            yield number, poses

    with reporting_bad_values(path):
        found = gather(frames())
    notes = list(found.notes)
    if unread:
        notes.append(f"Could not read {len(unread)} of the frames' files, such as {unread[0]}; they count as gaps.")
    if missing := found.frame_count - len(sequence):
        notes.append(f"{missing} of the {found.frame_count} frames have no file; they count as gaps.")
    return replace(
        model,
        frames=found.frames,
        values=found.values,
        ids=found.ids,
        span=found.span,
        video_name=path.stem,
        notes=tuple(notes),
    )


def _quick_reader(path: Path) -> Callable[[Path], list[Pose]] | None:
    """How to read files like this one. The two tools that write a file a frame skip being recognised every time."""
    for read_poses in (_openpose_poses, _ultralytics_poses):
        with suppress(MotionwrightError), reporting_bad_values(path):
            if read_poses(path):
                return read_poses
    return None


def _openpose_poses(path: Path) -> list[Pose]:
    return openpose.poses(parse_json(read_text(path), path.name))


def _ultralytics_poses(path: Path) -> list[Pose]:
    return ultralytics.poses(read_text(path))


def _poses_like(model: Detections, path: Path) -> list[Pose]:
    """With the points in the `model`'s order, and with hands if it has them."""
    found = read_file(path)
    values = found.values
    if len(values) and (found.names, found.has_hands) != (model.names, model.has_hands):
        count = values.shape[1] - found.has_hands * len(HANDS)
        place = {name: index for index, name in enumerate(found.names or model.names or ()) if index < count}
        body = [place.get(name, -1) for name in model.names] if model.names else range(count)
        hands = range(count, values.shape[1]) if found.has_hands else [-1] * len(HANDS)
        unseen_last = np.pad(values, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        values = unseen_last[:, [*body, *(hands if model.has_hands else ())]]
    return list(map(Pose, values, found.ids.tolist()))
