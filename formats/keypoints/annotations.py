"""Annotations of two people from any keypoint file: the frames of a video, one picture, or unrelated stills."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...motion.arrays import Floats, Ints
from ...motion.errors import MotionwrightError
from ...motion.footage.keypoints import Footage
from ...motion.footage.sightings import Sightings, are_unrelated
from ...motion.pairs.annotations import IN_BODY_POINTS, PAIR_POINTS, Annotations
from ..io.atomic import atomic_path
from ..io.limits import MAX_CROWD, check_crowd
from . import picture
from .channels import Units, split_channels
from .detections import Detections
from .footage import assemble_footage
from .naming import body_points, name_points
from .sources import read_source

_FEW_FRAMES = 3
_PEOPLE_IN_A_STILL = 10  # the largest; any others are background
_MOST_IN_A_STILL = 10 * MAX_CROWD  # a detector's results list its uncertain guesses too


def read_annotations(
    path: Path,
    *,
    fps: float | None = None,
    size: tuple[int, int] | None = None,
    layout: str | None = None,
    people: tuple[int, int] | None = None,
    view: int | None = None,
) -> Annotations:
    """The two most prominent people in a video; in each still, the two who are most together.

    `people` chooses others, counted from 0 by prominence. The other arguments are those of `read_footage`.
    """
    path = Path(path)
    found = read_source(path, view)
    annotations = None if people else _read_stills(found, size, layout)
    if annotations is None:
        annotations = _tracked(assemble_footage(found, path, fps, size, layout, "all"), people or (0, 1), path)
    notes = [*found.notes, *annotations.notes]
    if len(both := np.flatnonzero(annotations.seen.any(axis=-1).all(axis=-1))):
        first, second = np.nanmean(annotations.pixels[both[0], ..., 0], axis=1)
        side = "left" if first <= second else "right"
        notes.append(f"Person 0 of the pair is on the {side} in frame {annotations.numbers[both[0]]}.")
    return replace(annotations, notes=tuple(notes))


def write_annotations(path: Path, annotations: Annotations) -> None:
    """A CSV with a row for each person in each picture, and two columns for each point. A hidden point's are empty."""
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["frame", "person", *(f"{name}_{axis}" for name in PAIR_POINTS for axis in "xy")])
        for frame, pair in zip(annotations.numbers, annotations.pixels, strict=True):
            for person, points in enumerate(pair):
                table.writerow([frame, person, *(f"{each:.6g}" if np.isfinite(each) else "" for each in points.flat)])


def _tracked(footage: Footage, people: tuple[int, int], path: Path) -> Annotations:
    """The footage's own notes are left out: they are about capture, which a guessed rate or size harms far more."""
    count = len(footage.people)
    if count == 1:
        raise MotionwrightError(f"{path.absolute().name} shows only one person; annotate both people of the pair.")
    if people[0] == people[1] or not all(0 <= person < count for person in people):
        raise MotionwrightError(f"People {people[0]} and {people[1]} are no pair; choose two from 0 to {count - 1}.")
    pair = [footage.people[person].select(PAIR_POINTS) for person in people]
    pixels = np.stack([np.where(each.confidence[..., None] > 0, each.pixels, np.nan) for each in pair], axis=1)
    chosen = f"Took people {people[0]} and {people[1]} of {count}, counted from 0 by prominence."
    return Annotations(pixels, fps=footage.fps, notes=(chosen,) if count > 2 else ())


def _read_stills(found: Detections, size: tuple[int, int] | None, layout: str | None) -> Annotations | None:
    """None unless the frames are unrelated, or too few to tell: a tracker would take two who embrace for one."""
    points, confidence, units = split_channels(found)
    if units is Units.SPACE or not confidence.any():
        return None
    _, names = name_points(found, points[..., :2], layout)
    poses, sure = body_points(points[..., :2], names), body_points(confidence, names, 0)
    rows = np.flatnonzero(np.count_nonzero(sure, axis=1) >= 3)
    rows = rows[np.argsort(found.frames[rows], kind="stable")]
    if not len(rows):
        return None
    if units is Units.FRACTIONS:
        poses = poses * np.array(size or found.size or picture.size_for_fractions(poses), np.float32)
    seen = Sightings(found.frames[rows], poses[rows], sure[rows], found.ids[rows])
    if len(seen.by_frame) > _FEW_FRAMES:
        check_crowd(max(map(len, seen.by_frame)), _MOST_IN_A_STILL)
    if len(seen.by_frame) > _FEW_FRAMES and not are_unrelated(seen):
        return None

    pixels = np.full((len(seen.by_frame), 2, len(PAIR_POINTS), 2), np.nan, np.float32)
    for pair, everybody in zip(pixels, seen.by_frame, strict=True):
        chosen = _most_together(seen, everybody)
        pair[: len(chosen)] = seen.poses[chosen][:, IN_BODY_POINTS]
    is_crowded = max(map(len, seen.by_frame)) > 2
    notes = ("Took from each picture the two people who are largest and closest together.",) if is_crowded else ()
    return Annotations(pixels, np.unique(seen.frames), notes=notes)


def _most_together(seen: Sightings, rows: Ints) -> Ints:
    """Two of one picture's `rows`, in the file's order, or the only one."""
    if len(rows) <= 2:
        return rows
    presence: Floats = seen.heights[rows] * np.count_nonzero(seen.confidence[rows], axis=1)
    largest = np.sort(np.argsort(-presence, kind="stable")[:_PEOPLE_IN_A_STILL])
    rows, presence = rows[largest], presence[largest]
    claims = np.triu(np.minimum(presence[:, None], presence) / (0.5 + seen.distance(rows[:, None], rows)), 1)
    return rows[list(np.unravel_index(claims.argmax(), claims.shape))]
