"""Find the takes in a folder, and tell when one has changed."""

import os
import re
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..motion.errors import MotionwrightError
from .keypoints.recognise import read_file
from .keypoints.sources import frame_sequences
from .scene.suffixes import SCENE_INPUTS
from .video.header import VIDEO_SUFFIXES

MOST_TAKES = 100_000

_EITHER = {".npz", ".npy", ".pkl", ".pickle", ".pt", ".pth", ".joblib", ".trc"}
MOTION = {*_EITHER, *SCENE_INPUTS, ".bvh", ".smpl"}
KEYPOINTS = {*_EITHER, ".json", ".jsonl", ".csv"}
FOOTAGE = KEYPOINTS | VIDEO_SUFFIXES
_MAYBE = {".json", ".jsonl", ".csv", ".tsv", ".txt"}  # Where these may be notes, they count if they hold keypoints.


@dataclass(frozen=True)
class Take:
    """Attributes:
    path: What to read: a file, a folder of frames, or the first frame of a sequence.
    name: That path within the folder, with forward slashes.
    stem: That name without a suffix or a frame's number.
    files: All that it is made of.
    """

    path: Path
    name: str
    stem: str
    files: tuple[Path, ...]


def find_takes(folder: Path, suffixes: Set[str], skip: Iterable[Path] = ()) -> tuple[list[Take], list[str]]:
    """The takes under `folder` in the order of their names, and the names of the files that are none.

    Args:
        suffixes: `MOTION`, `KEYPOINTS` or `FOOTAGE`. With the last two, a file for each frame makes one take.
        skip: Folders to stay out of. Hidden files and folders are always left out.
    """
    takes: list[Take] = []
    others: list[str] = []
    for place, files in _walk(folder, seen={path.resolve() for path in skip}):
        if files is None:  # Whoever reads it will fail, and say why.
            takes.append(Take(place, _name(place, folder), _name(place, folder), ()))
            continue
        sequences = list(_sequences(place, files, folder)) if suffixes >= KEYPOINTS else []
        takes += sequences
        for file in set(files).difference(*(take.files for take in sequences)):
            name = _name(file, folder)
            if file.suffix.lower() in suffixes or _holds_keypoints(file):
                takes.append(Take(file, name, name.removesuffix(file.suffix), (file,)))
            else:
                others.append(name)
        if len(takes) > MOST_TAKES:
            raise MotionwrightError(f"{folder} holds over {MOST_TAKES:,} takes; choose one of its folders at a time.")
    return sorted(takes, key=lambda take: take.name), sorted(others)


def stamps(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    """Each file's name, size and time of change. A folder stands for the files in it."""
    found = []
    for path in paths:
        with suppress(OSError):
            for file in sorted(path.iterdir()) if path.is_dir() else [path]:
                status = file.stat()
                found.append((file.name, status.st_size, status.st_mtime_ns))
    return found


def _walk(folder: Path, seen: set[Path]) -> Iterator[tuple[Path, list[Path] | None]]:
    """Each folder with its files, or None if it cannot be listed. Links are followed, but into no folder twice."""
    if (real := folder.resolve()) in seen:
        return
    seen.add(real)
    try:
        with os.scandir(folder) as scan:
            entries = [entry for entry in scan if entry.name[0] != "."]
    except OSError:
        yield folder, None
        return
    # A link to nothing is kept, so that it fails where the user can see it.
    yield folder, sorted(Path(each) for each in entries if os.path.isfile(each) or not os.path.exists(each))
    for entry in sorted(filter(os.path.isdir, entries), key=lambda entry: (entry.is_symlink(), entry.name)):
        yield from _walk(Path(entry), seen)


def _sequences(place: Path, files: list[Path], folder: Path) -> Iterator[Take]:
    """The takes that have a file for each frame. One that has a folder to itself is named after it."""
    candidates = [file for file in files if file.suffix.lower() in KEYPOINTS | _MAYBE]
    sequences = frame_sequences(candidates)
    for sequence in sequences:
        frames = tuple(sequence.values())
        if len(sequences) == 1 and 10 * len(frames) >= 9 * len(candidates):
            name = _name(place, folder)
            yield Take(place, name, name, frames)
        else:
            common = os.path.commonprefix([frames[0].stem, frames[-1].stem])  # noqa: RUF071
            shared = re.sub(r"[-_. ]*[0-9]*$", "", common)
            yield Take(frames[0], _name(frames[0], folder), _name(place / (shared or place.name), folder), frames)


def _holds_keypoints(file: Path) -> bool:
    if file.suffix.lower() in _MAYBE:
        with suppress(MotionwrightError):
            read_file(file)
            return True
    return False


def _name(path: Path, folder: Path) -> str:
    return folder.absolute().name if path == folder else path.relative_to(folder).as_posix()
