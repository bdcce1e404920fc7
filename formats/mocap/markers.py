"""3D keypoints in a text file: a TRC, or the JSON or CSV of a tracker that works in 3D."""

from pathlib import Path

import numpy as np

from ...motion.arrays import Floats, Ints
from ...motion.errors import MotionwrightError
from ..io.limits import check_frames, check_growth
from ..io.tables import parse_table
from ..keypoints.channels import Units, split_channels
from ..keypoints.detections import Detections, from_rows
from ..keypoints.part_names import standard_names
from ..keypoints.recognise import read_file
from .joints import take_from_points
from .smpl.take import Take
from .trc import is_trc, read_markers

NAME = "3D keypoints"


def find_points(path: Path, text: str) -> Detections | None:
    """The file's keypoints, 2D or 3D; None if it is of no known kind."""
    if "frame#" in text[:10_000].lower() and is_trc(table := parse_table(text, path.name)):
        markers = read_markers(table, path.name)
        with np.errstate(over="ignore"):
            return from_rows(markers.positions, markers.frames, names=markers.names, fps=markers.fps, in_space=True)
    try:
        return read_file(path)
    except MotionwrightError:
        return None


def read(found: Detections) -> list[Take]:
    """A take for each person that the file numbers. Of people without numbers, each frame's first is taken."""
    if not len(found.values):
        raise MotionwrightError("Nobody is in it. Check that the tracker found a person.")
    points, _, units = split_channels(found)
    if units is not Units.SPACE:
        raise MotionwrightError("It holds 2D keypoints. Use Capture on it.")
    check_frames(found.frame_count)
    names = None if found.names is None else standard_names(found.names)
    people = [np.flatnonzero(found.ids == person) for person in np.unique(found.ids)]
    check_growth(sum(int(np.ptp(found.frames[rows])) for rows in people) * points[0].size, points.size)
    return [take_from_points(_on_frames(points[rows], found.frames[rows]), found.fps, names) for rows in people]


def _on_frames(points: Floats, frames: Ints) -> Floats:
    seen, rows = np.unique(frames - frames.min(), return_index=True)
    spaced = np.full((seen[-1] + 1, *points.shape[1:]), np.nan)
    spaced[seen] = points[rows]
    return spaced
