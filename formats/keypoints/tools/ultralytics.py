"""Ultralytics labels: rows of class, box and 17 points in fractions, then perhaps a score and a track id."""

import numpy as np

from ....motion.arrays import Floats
from ...io.limits import check_crowd
from ...io.tables import Table
from ..detections import NO_ID, Detections, Pose, as_id, gather

_POINTS = 17
_BOX_END = 5
_SAME_PERSON = 0.2  # Of the box's diagonal: the furthest that somebody's points move in a frame.


def recognises(table: Table) -> bool:
    rows = table.numbers
    if not len(rows) or _channels(rows.shape[1]) is None or any(len(row) > 8 for row in table.head):
        return False
    return bool(np.all(rows[:, 0] % 1 == 0) and np.ptp(rows[:, 0]) < 5 and np.nanmax(rows[:, 1:_BOX_END]) < 1.5)


def read(table: Table) -> Detections:
    """Rows appended to one file carry no frame number, so a frame ends where somebody appears for the second time."""
    frames: list[list[Pose]] = [[]]
    for row in table.numbers:
        pose = _pose(row)
        if pose.person == NO_ID and not pose.values[:, :2].any():  # A box alone is like nobody, so ends no frame.
            continue
        if any(_is_same_person(pose, other, float(np.hypot(*row[3:_BOX_END]))) for other in frames[-1]):
            frames.append([])
        frames[-1].append(pose)
        check_crowd(len(frames[-1]))
    note = "The rows have no frame numbers, so any frames with nobody in view are skipped."
    return gather(enumerate(frames), notes=(note,) if len(frames) > 1 else ())


def poses(text: str) -> list[Pose]:
    """The people in one frame's file, as Ultralytics writes it."""
    return [_pose(np.array(line.split(), float)) for line in text.split("\n") if line.strip()]


def _channels(width: int) -> int | None:
    return next((channels for channels in (2, 3) if 0 <= width - _BOX_END - channels * _POINTS <= 2), None)


def _pose(row: Floats) -> Pose:
    channels = _channels(len(row))
    if channels is None:
        raise ValueError("not a row of keypoints")
    end = _BOX_END + channels * _POINTS
    is_tracked = len(row) > end and row[-1] >= 1 and row[-1] % 1 == 0  # Ids count from 1; scores are fractions.
    return Pose(row[_BOX_END:end].reshape(_POINTS, channels), as_id(float(row[-1])) if is_tracked else NO_ID)


def _is_same_person(pose: Pose, other: Pose, diagonal: float) -> bool:
    if NO_ID not in (pose.person, other.person):
        return pose.person == other.person
    shared = pose.values[:, :2].any(axis=1) & other.values[:, :2].any(axis=1)
    distances = np.linalg.norm(pose.values[shared, :2] - other.values[shared, :2], axis=1)
    return bool(shared.any() and np.median(distances) < _SAME_PERSON * diagonal)
