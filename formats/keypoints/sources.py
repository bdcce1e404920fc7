"""From the path that the user chose to the files of one take: a file, a folder, or a file for each frame."""

import os
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...motion.errors import MotionwrightError
from ..video.header import VIDEO_SUFFIXES
from .detections import Detections
from .recognise import read_file, reporting_bad_values
from .sequences import Numbered, model_frame, numbered_sets, read_sequence
from .tools import sports2d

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
        if not os.path.isfile(path) or not (sequence := read_sequence(_siblings(path))):
            raise
        return sequence
    return (read_sequence(_siblings(path)) if found.frame_count <= 10 else None) or found


def _read_folder(folder: Path, view: int | None, levels: int) -> Detections:
    files, folders = _list(folder)
    with reporting_bad_values(folder):
        if everybody := sports2d.read_everybody(files):
            return everybody
    sequences = numbered_sets(files)
    # Strays may form a short sequence of their own; one of like length is another take.
    sequences = [each for each in sequences[:_MOST_TRIES] if model_frame(each)]
    if rivals := [each for each in sequences[1:] if 10 * len(each) >= len(sequences[0]) and len(each) > 2]:
        raise _several(folder, [each[min(each)] for each in (sequences[0], *rivals)], "one file of the take")
    if sequences and (found := read_sequence(sequences[0])):
        return found
    errors: list[MotionwrightError] = []
    # The largest file is the likeliest to be the take, so its fault is the one to report.
    found = _only_take(sorted(files, key=_size, reverse=True), lambda file: read_file(file, view), errors)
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
    files = [Path(entry) for entry in entries if os.path.isfile(entry)]
    folders = [Path(entry) for entry in entries if os.path.isdir(entry)]
    return [file for file in files if file.suffix.lower() not in _NEVER_KEYPOINTS], folders


def frame_sequences(files: list[Path]) -> list[Numbered]:
    """The sets of files that are each one take, a file a frame. The longest comes first."""
    return [each for each in numbered_sets(files) if model_frame(each)]


def _siblings(path: Path) -> Numbered:
    if not re.search(r"[0-9]", path.stem):
        return {}
    files = _list(path.parent)[0]
    # macOS opens a file by a name whose case or accents differ from those that it lists.
    listed = path if path in files else next((each for each in files if _folded(each) == _folded(path)), None)
    return next((each for each in numbered_sets(files) if listed in each.values()), {})


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", path.name).casefold()


def _size(file: Path) -> int:
    """Zero for one that has gone since it was listed."""
    with suppress(OSError):
        return file.stat().st_size
    return 0
