"""From the path that the user chose to the files of one take: a file, a folder, or a file for each frame."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from ...motion.errors import MotionwrightError
from ..text import parse_json, read_text
from ..video import VIDEO_SUFFIXES
from . import openpose, sports2d, ultralytics
from .detections import Detections, Pose, check_frame_count, gather
from .recognise import read_file, reporting_bad_values

Numbered: TypeAlias = dict[int, Path]
"""The files of a sequence, by the number in their names."""

_NEVER_KEYPOINTS = {*VIDEO_SUFFIXES, ".png", ".jpg", ".jpeg", ".gif", ".bmp", ".blend", ".h5", ".c3d", ".mot"}
_MOST_TRIES = 20
_MOST_LEVELS = 3


def read_source(path: Path, view: int | None) -> Detections:
    if os.path.isdir(path):
        return _read_folder(path, view, _MOST_LEVELS)
    try:
        found = read_file(path, view)
    except MotionwrightError:
        # An empty or damaged frame still stands for its sequence.
        if not os.path.isfile(path) or not (sequence := _read_sequence(_siblings(path))):
            raise
        return sequence
    return (_read_sequence(_siblings(path)) if found.frame_count <= 10 else None) or found


def frame_sequences(files: list[Path]) -> list[Numbered]:
    """The sets of files that are each one take, a file a frame. The longest comes first."""
    return [each for each in _sequences(files) if _first_frame(each)]


def _read_folder(folder: Path, view: int | None, levels: int) -> Detections:
    files, folders = _list(folder)
    with reporting_bad_values(folder):
        if everybody := sports2d.read_everybody(files):
            return everybody
    sequences = _sequences(files)
    # Strays may form a short sequence of their own; one of like length is another take.
    sequences = [each for each in sequences[:_MOST_TRIES] if _first_frame(each)]
    if rivals := [each for each in sequences[1:] if 10 * len(each) >= len(sequences[0]) and len(each) > 2]:
        raise _several(folder, [each[min(each)] for each in (sequences[0], *rivals)], "one file of the take")
    if sequences and (found := _read_sequence(sequences[0])):
        return found
    errors: list[MotionwrightError] = []
    # The largest file is the likeliest to be the take, so its fault is the one to report.
    found = _only_take(sorted(files, key=os.path.getsize, reverse=True), lambda file: read_file(file, view), errors)
    if not found and levels:
        found = _only_take(folders, lambda inner: _read_folder(inner, view, levels - 1), errors)
    if found:
        return found
    if errors and (files or len(folders) == 1):
        raise errors[0]
    raise MotionwrightError(f"There is no keypoint file in {folder}. Choose the tracker's file, or its folder.")


def _only_take(
    paths: list[Path], read: Callable[[Path], Detections], errors: list[MotionwrightError]
) -> Detections | None:
    """What the one readable path holds. Why the others are not readable is added to `errors`."""
    takes = {}
    for path in paths[:_MOST_TRIES]:
        try:
            takes[path] = read(path)
        except MotionwrightError as error:
            errors.append(error)
        if len(takes) > 1:
            raise _several(path.parent, list(takes), "one")
    return next((replace(found, video_name=found.video_name or path.stem) for path, found in takes.items()), None)


def _several(folder: Path, takes: list[Path], what: str) -> MotionwrightError:
    names = ", ".join(take.name for take in takes[:3])
    return MotionwrightError(f"{folder.absolute().name} holds several takes ({names}, ...). Choose {what}.")


def _list(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that could hold keypoints, and the folders."""
    try:
        with os.scandir(folder) as scan:
            entries = sorted((entry for entry in scan if not entry.name.startswith(".")), key=lambda entry: entry.name)
    except OSError as error:
        raise MotionwrightError(f"Cannot list {folder}: {error.strerror}. Check its permissions.") from None
    files = [Path(entry) for entry in entries if entry.is_file()]
    folders = [Path(entry) for entry in entries if entry.is_dir()]
    return [file for file in files if file.suffix.lower() not in _NEVER_KEYPOINTS], folders


def _sequences(files: list[Path]) -> list[Numbered]:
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


def _siblings(path: Path) -> Numbered:
    if not re.search(r"[0-9]", path.stem):
        return {}
    return next((each for each in _sequences(_list(path.parent)[0]) if path in each.values()), {})


def _first_frame(sequence: Numbered) -> tuple[Path, Detections] | None:
    """A file with somebody in it, or else any readable one. None if the files are whole takes or no keypoints."""
    files = list(sequence.values())
    empty = None
    for file in files[:: len(files) // (5 * _MOST_TRIES) + 1]:
        with suppress(MotionwrightError):
            found = read_file(file)
            # Formats without frame numbers cannot tell a few people from a few frames; many small files can.
            if found.frame_count > (10 if len(files) > 10 else 1):
                return None
            if len(found.values):
                return file, found
            empty = file, found
    return empty


def _read_sequence(sequence: Numbered) -> Detections | None:
    first = _first_frame(sequence)
    if first is None:
        return None
    check_frame_count(len(sequence))
    path, model = first
    read_poses = _quick_reader(path)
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


def _quick_reader(path: Path) -> Callable[[Path], list[Pose]]:
    """How to read files like this one. The two tools that write a file a frame skip being recognised every time."""
    for read_poses in (_openpose_poses, _ultralytics_poses):
        with suppress(MotionwrightError), reporting_bad_values(path):
            if read_poses(path):
                return read_poses
    return _any_poses


def _openpose_poses(path: Path) -> list[Pose]:
    return openpose.poses(parse_json(read_text(path), path.name))


def _ultralytics_poses(path: Path) -> list[Pose]:
    return ultralytics.poses(read_text(path))


def _any_poses(path: Path) -> list[Pose]:
    found = read_file(path)
    return list(map(Pose, found.values, found.ids.tolist()))
