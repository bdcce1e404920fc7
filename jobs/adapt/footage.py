"""From a folder of videos and keypoint files to short takes, some to learn from and some held aside."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...formats.keypoints import read_footage
from ...formats.keypoints.saved import write_keypoints
from ...formats.takes import FOOTAGE, Take, find_takes, stamps
from ...formats.video.header import is_video
from ...models.lifter.inference import find_roll
from ...models.runtime import Network
from ...motion.arrays import Bools
from ...motion.body.landmarks import IS_LIMB_POINT
from ...motion.errors import MotionwrightError
from ...motion.footage.fitting.lifted import Sightings, sight
from ...motion.footage.keypoints import Footage
from ...motion.footage.lens import check_focal, usual_focal
from ...motion.math.signals import runs, smooth
from ...motion.motion import NETWORK_FPS
from ..capture.detect import detect
from ..capture.options import DetectOptions
from ..progress import Progress, part_of

MOST_HOURS = 10
_SHORTEST, _LONGEST = 45, 180  # frames of a take
_FEWEST_TAKES = 3
_FEWEST_LIMB_POINTS = 9  # of 12, so that the legs are in view
_BLINK = 4.0  # frames
_SMALLEST = 0.5  # of the most prominent person's size; anyone less is in the background
_HELD_ASIDE_SHARE, _MOST_HELD_ASIDE = 0.2, 40
_FAULTS_TOLD = 10


@dataclass(frozen=True)
class Reading:
    """What the user knows better than the files do, as for `read_footage`, and what runs the detectors."""

    fps: float | None
    size: tuple[int, int] | None
    focal: float | None
    layout: str | None
    provider: str | None


@dataclass(frozen=True, eq=False)
class Library:
    """Takes at 30 fps, a digest of them, and sentences for the user on what was read and left out."""

    learning: list[Sightings]
    held_aside: list[Sightings]
    digest: str
    notes: tuple[str, ...]


def find_footage(folder: Path, models: Path) -> list[Take]:
    """The keypoint files, then the videos."""
    if not folder.is_dir():
        raise MotionwrightError(f"{folder} is not a folder; choose a folder of videos or keypoint files.")
    if not (sources := find_takes(folder, FOOTAGE, skip=[models])[0]):
        raise MotionwrightError(f"{folder} holds no videos or keypoint files; choose a folder that does.")
    return sorted(sources, key=lambda source: is_video(source.path))


def read_library(
    sources: list[Take], reading: Reading, lifter: Network | None, cache: Path, progress: Progress
) -> Library:
    """`lifter` turns sideways footage upright. What is detected in videos is kept in `cache`."""
    takes: dict[str, list[Sightings]] = {}
    faults, covered, frames = [], set[Path](), 0
    for number, source in enumerate(sources):
        if source.path.resolve() in covered:  # Its keypoints are in the folder, and it must not be on both sides.
            continue
        report = part_of(progress, number / len(sources), (number + 1) / len(sources))
        report(0.0, f"Reading {source.name}")
        try:
            footage = _read(source, reading, cache, report)
            takes[source.name] = _cut(footage, reading.focal, lifter)
        except MotionwrightError as error:
            faults.append(f"Left out {source.name}: {error}")
            continue
        covered |= {footage.video.resolve()} if footage.video else set()
        frames += sum(len(take.rays) for take in takes[source.name])
        if frames > MOST_HOURS * 3600 * NETWORK_FPS:
            raise MotionwrightError(f"The footage is longer than {MOST_HOURS} hours; choose a part of it.")
    return _divide(takes, faults)


def _read(source: Take, reading: Reading, cache: Path, progress: Progress) -> Footage:
    if not is_video(source.path):
        return read_footage(source.path, fps=reading.fps, size=reading.size, layout=reading.layout, person="all")
    saved = cache / f"{_hashed(repr((source.name, stamps(source.files))))}.json"
    with suppress(MotionwrightError):
        return read_footage(saved, fps=reading.fps, person="all")
    options = DetectOptions(hands=False, provider=reading.provider)
    found = detect(source.path, options, lambda share, _: progress(share, f"Finding people in {source.name}"))
    cache.mkdir(exist_ok=True)
    write_keypoints(saved, found)
    return read_footage(saved, fps=reading.fps, person="all")


def _cut(footage: Footage, focal: float | None, lifter: Network | None) -> list[Sightings]:
    """The takes of everybody in the foreground, in the order of time."""
    check_focal(focal, footage.size)
    people = [sight(each, footage.size, focal or usual_focal(footage.size), footage.fps) for each in footage.people]
    people = [person for person in people if any(_stretches(person))]
    if not people:
        raise MotionwrightError(f"Nobody's whole body is in view for {_SHORTEST / NETWORK_FPS:g} s on end.")
    roll, least = find_roll(lifter, people[0]) if lifter else 0.0, _SMALLEST * _size(people[0])
    parts = [(frames, person) for person in people if _size(person) >= least for frames in _stretches(person)]
    parts.sort(key=lambda part: part[0].start)
    return [Sightings(person.rays[frames], person.confidence[frames]).rolled(roll) for frames, person in parts]


def _is_whole(person: Sightings) -> Bools:
    return np.count_nonzero(person.confidence[:, IS_LIMB_POINT], axis=1) >= _FEWEST_LIMB_POINTS


def _stretches(person: Sightings) -> Iterator[slice]:
    for start, stop in runs(smooth(_is_whole(person) * 1.0, _BLINK) > 0.3):
        if stop - start >= _SHORTEST:
            ends = np.linspace(start, stop, -((start - stop) // _LONGEST) + 1).astype(int).tolist()
            yield from map(slice, ends[:-1], ends[1:])


def _size(person: Sightings) -> float:
    """The usual angle that the limbs span."""
    return float(np.median(np.ptp(person.rays[_is_whole(person)][:, IS_LIMB_POINT], axis=1).max(axis=-1)))


def _divide(takes: dict[str, list[Sightings]], faults: list[str]) -> Library:
    """Whole files are held aside, and the end of one more. A hash of its name ranks each, so new files move few."""
    ordered = [take for name in sorted(takes, key=_hashed) for take in takes[name]]
    if len(ordered) < _FEWEST_TAKES:
        raise MotionwrightError(
            f"The footage shows a whole body for {_seconds(ordered):.0f} s, too little to learn from and to judge by; "
            f"give 20 s at least, and minutes if you can.{''.join(f' {fault}' for fault in faults[:1])}"
        )
    count = max(round(_HELD_ASIDE_SHARE * len(ordered)), 1)
    learning, held_aside = ordered[:-count], ordered[-count :: -(-count // _MOST_HELD_ASIDE)]
    digest = hashlib.sha256()
    for take in ordered:
        digest.update(take.rays.astype(np.float32).tobytes() + take.confidence.astype(np.float32).tobytes())
    notes = [
        f"Read {len(takes)} of {len(takes) + len(faults)} files: {_seconds(learning):.0f} s to learn from, "
        f"and {_seconds(held_aside):.0f} s held aside to judge by.",
        *faults[:_FAULTS_TOLD],
    ]
    notes += [f"{len(faults) - _FAULTS_TOLD} more were left out."] * (len(faults) > _FAULTS_TOLD)
    return Library(learning, held_aside, digest.hexdigest()[:16], tuple(notes))


def _seconds(takes: list[Sightings]) -> float:
    return sum(len(take.rays) for take in takes) / NETWORK_FPS


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
