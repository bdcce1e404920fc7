"""VideoPose3D's npz files: its custom data set, and the output of its Detectron step."""

from typing import Any

import numpy as np

from ....motion.errors import MotionwrightError
from ..custom import fields
from ..detections import Detections, Pose, as_floats, from_rows, gather


def recognises(content: Any) -> bool:
    return isinstance(content, dict) and ("positions_2d" in content or _is_detectron(content))


def read(content: dict[str, Any], view: int | None) -> Detections:
    metadata = content.get("metadata") or {}
    if "positions_2d" not in content:
        size = fields.stated_size(metadata.get("w"), metadata.get("h"))
        return gather(enumerate(map(_detectron_poses, content["keypoints"])), size=size)
    takes = [
        (video, points)
        for video, actions in content["positions_2d"].items()
        for cameras in actions.values()
        for points in cameras
    ]
    if not 0 <= (view or 0) < len(takes):
        raise MotionwrightError(f"There is no video {view or 0}: the file holds {len(takes)}, counted from 0.")
    video, points = takes[view or 0]
    picture = metadata.get("video_metadata", {}).get(video, {})
    return from_rows(
        as_floats(points)[:, :, :3],
        size=fields.stated_size(picture.get("w"), picture.get("h")),
        video_name=str(video),
        notes=(f"The file holds {len(takes)} videos; took {video}.",) if len(takes) > 1 else (),
    )


def _is_detectron(content: dict[str, Any]) -> bool:
    frames = content.get("keypoints")
    return isinstance(frames, np.ndarray) and frames.dtype.hasobject and frames.shape[1:2] == (2,)


def _detectron_poses(classes: Any) -> list[Pose]:
    """Class 1 is people, each (4, 17): x, y, a logit, and the heat map's share at its peak."""
    people = [as_floats(person) for person in classes[1]]
    # That share is small even for a clear point: 0.4 is good, and Detectron draws points from 0.05.
    return [Pose(np.stack([x, y, share / (np.abs(share) + 0.1)], axis=1)) for x, y, _, share in people]
