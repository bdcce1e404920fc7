"""Motionwright's own keypoint file: what was detected in a video, to capture again without detecting again."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ..io.atomic import atomic_path
from .custom.fields import stated_rate, stated_size
from .detections import Detections, as_id
from .layouts import LAYOUTS, ONE_HAND

FORMAT, VERSION = "motionwright-keypoints", 1
_BODY = len(LAYOUTS["MEDIAPIPE_33"])
_PARTS = {"body": slice(0, _BODY), "left_hand": slice(_BODY, -ONE_HAND), "right_hand": slice(-ONE_HAND, None)}


def recognises(content: Any) -> bool:
    return isinstance(content, dict) and content.get("format") == FORMAT


def read(content: dict[str, Any], path: Path) -> Detections:
    if (version := int(content["version"])) != VERSION:
        raise MotionwrightError(
            f"{path.name} has keypoints of version {version:g}, and this release reads version {VERSION}. "
            "Update Motionwright."
        )
    poses, count = content["poses"], int(content["frames"])
    frames = np.array([pose["frame"] for pose in poses], np.int64)
    if ((frames < 0) | (frames >= count)).any():
        raise MotionwrightError(f"{path.name} has poses outside its {count} frames. Repair it or save it again.")
    values = np.full((len(poses), _BODY + 2 * ONE_HAND, 4), np.nan, np.float32)
    for row, pose in zip(values, poses, strict=True):
        for part, points in _PARTS.items():
            if pose.get(part):
                row[points] = np.reshape([point or [np.nan] * 4 for point in pose[part]], row[points].shape)
    video = content.get("video")
    return Detections(
        frames,
        values,
        np.array([as_id(pose.get("person")) for pose in poses], np.int64),
        (0, count - 1),
        has_hands=True,
        size=stated_size(*map(float, content["size"])),
        fps=stated_rate(float(content["fps"])),
        video_name=os.path.abspath(path.parent / video) if video else "",
    )


def write_keypoints(path: Path, found: Detections) -> None:
    """Write what `detect` gave, a pose a line."""
    try:
        video = Path(os.path.relpath(found.video_name, path.parent))
    except ValueError:  # another drive
        video = Path(found.video_name)
    facts = {"video": video.as_posix(), "size": found.size, "fps": found.fps, "frames": found.frame_count}
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps({"format": FORMAT, "version": VERSION, **facts}).removesuffix("}") + ', "poses": [')
        for row, values in enumerate(found.values):
            parts = {part: _listed(values[points]) for part, points in _PARTS.items()}
            pose = {"frame": int(found.frames[row]), "person": int(found.ids[row])}
            pose |= {part: points for part, points in parts.items() if any(points)}
            file.write(f"{',' if row else ''}\n{json.dumps(pose, separators=(',', ':'))}")
        file.write("\n]}\n")


def _listed(points: Floats) -> Any:
    return [point if point[3] > 0 else None for point in points.astype(float).round(2).tolist()]
