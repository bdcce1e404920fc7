"""What every reader gives: poses by frame, as the file states them and not yet tracked."""

import re
import reprlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...motion.arrays import Floats, Ints
from ..io.limits import MAX_HOURS as MAX_HOURS
from .layouts import POINT_COUNTS

NO_ID = -1


@dataclass(frozen=True, eq=False)
class Detections:
    """N poses of K points.

    Attributes:
        frames: (N,) each pose's frame, as the file numbers them.
        values: (N, K, C), NaN where missing. C is 2 for x, y; 3 adds a score or a depth; 4 is x, y, depth, score.
        ids: (N,) the tracker's number for each person, or `NO_ID`.
        span: The first and last frame that the file mentions, with or without anybody in it.
        names: The file's own names for the points, if it has any.
        has_hands: `HANDS` follow the layout's points.
        partial: The points are numbered, and the layout may go on past the last of them.
        in_space: The values are 3D, whatever their range suggests.
        least_score: Under this, a point is the detector's invention.
        video_name: The name of the video, where the file gives it.
    """

    frames: Ints
    values: Floats
    ids: Ints
    span: tuple[int, int]
    names: tuple[str, ...] | None = None
    has_hands: bool = False
    partial: bool = False
    in_space: bool = False
    least_score: float = 0.25
    size: tuple[int, int] | None = None
    fps: float | None = None
    video_name: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.values.ndim != 3 or not 2 <= self.values.shape[2] <= 4:
            raise ValueError(f"Values {self.values.shape} must be (N, K, 2 to 4).")

    @property
    def frame_count(self) -> int:
        return self.span[1] - self.span[0] + 1


class Pose(NamedTuple):
    """One person on one frame: (K, C) values, and the tracker's number for them."""

    values: Floats
    person: int = NO_ID


def gather(frames: Iterable[tuple[int, Sequence[Pose]]], **facts: Any) -> Detections:
    """Detections of numbered frames. Poses of another shape than most are left out. `facts` are its other fields."""
    numbered = list(frames)
    shapes = Counter(pose.values.shape for _, poses in numbered for pose in poses if pose.values.size)
    shape = shapes.most_common(1)[0][0] if shapes else (0, 3)
    kept = [(number, pose) for number, poses in numbered for pose in poses if pose.values.shape == shape]
    if odd := shapes.total() - shapes[shape]:
        facts["notes"] = (*facts.get("notes", ()), f"Left out {odd} poses that do not have {shape[0]} points.")
    numbers = [number for number, _ in numbered] or [0]
    return Detections(
        np.array([number for number, _ in kept], np.int64),
        np.array([pose.values for _, pose in kept], np.float32).reshape(len(kept), *shape),
        np.array([pose.person for _, pose in kept], np.int64),
        (min(numbers), max(numbers)),
        **facts,
    )


def from_rows(values: Floats, frames: Floats | None = None, ids: Floats | None = None, **facts: Any) -> Detections:
    """Detections of (N, K, C) values, a row a frame unless (N,) `frames` number them. Unnumbered rows are left out."""
    numbers = np.arange(len(values)) if frames is None else frames
    kept = np.abs(numbers) < 1e15
    numbers = np.round(numbers[kept]).astype(np.int64)
    people = np.full(len(values), NO_ID) if ids is None else np.where(np.abs(ids) < 1e15, ids, NO_ID)
    span = (int(numbers.min()), int(numbers.max())) if len(numbers) else (0, 0)
    return Detections(numbers, as_floats(values[kept]), people[kept].astype(np.int64), span, **facts)


def as_floats(numbers: Any) -> Floats:
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind == "c":  # numpy would only warn
        raise TypeError("Complex numbers are no coordinates.")
    return np.asarray(numbers, np.float32)


def as_points(numbers: Any) -> Floats:
    """(K, C) of nested or flat numbers. A flat list is split in the way that gives some layout's number of points."""
    values = as_floats(numbers)
    if values.ndim > 1:
        return values.reshape(values.shape[-2:])[:, :4]
    channels = channel_count(values.size) or 3
    return values.reshape(-1, channels)


def channel_count(count: int) -> int | None:
    """How many values each point has, if `count` numbers make a pose in some layout."""
    return next((channels for channels in (3, 2, 4) if count / channels in POINT_COUNTS), None)


def with_scores(points: Floats, scores: Any) -> Floats:
    """(K, 3 or 4) of (K, 2 or 3) points and their K scores."""
    return np.concatenate([points[:, :3], as_floats(scores).reshape(-1, 1)], axis=1)


def as_id(value: Any) -> int:
    """A tracker's number for a person. Lists, words and nothing are no number."""
    return int(value) if isinstance(value, int | float) and 0 <= value < 1e15 else NO_ID


def frame_number(label: Any) -> int | None:
    """The number itself, or the last one in a name such as `clip2/frame_017.jp2`."""
    if isinstance(label, int | float):
        return int(label) if abs(label) < 1e15 else None
    text = reprlib.repr(label) if isinstance(label, list | dict) else str(label)  # of any depth
    digits = re.findall(r"[0-9]+", re.sub(r"\.[A-Za-z]\w*$", "", text))
    return int(digits[-1][-15:]) if digits else None
