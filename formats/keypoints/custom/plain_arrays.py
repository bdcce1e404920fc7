"""Arrays of points from npy, npz, pickle and torch files, such as GVHMR's `vitpose.pt`."""

from typing import Any

import numpy as np

from ..detections import Detections, Pose, as_floats, as_points, channel_count, from_rows, gather
from ..layouts import POINT_COUNTS, squash
from . import fields

_KEYS = ("keypoints", "keypoints2d", "kp2d", "kpts", "joints2d", "landmarks", "poselandmarks", "reconstruction")


def read(content: Any) -> Detections | None:
    """Shapes (T, K, C), (K, C), (T, K * C), (T, people, K, C) or (people, T, K, C), bare or in a dict."""
    if not isinstance(content, dict):
        return _read_array(content, None, {})
    stated = {squash(str(key)): _plain(value) for key, value in content.items()}
    points = fields.pick(stated, (*_KEYS, "keypoint", "arr0"))
    if points is None and len(stated) == 1:
        (points,) = stated.values()
    facts = {
        "fps": fields.stated_rate(fields.pick(stated, fields.RATE)),
        "size": fields.stated_size(fields.pick(stated, fields.WIDTH), fields.pick(stated, fields.HEIGHT)),
    }
    return _read_array(points, fields.pick(stated, ("scores", "keypointscores", "keypointscore", *fields.SCORE)), facts)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray | np.generic) and value.ndim == 0 else value


def _read_array(points: Any, scores: Any, facts: dict[str, Any]) -> Detections | None:
    if isinstance(points, list) or (isinstance(points, np.ndarray) and points.dtype.hasobject):
        found = gather(enumerate(map(_frame_poses, points)), **facts)
        return found if len(found.values) else None
    if not isinstance(points, np.ndarray) or points.dtype.kind not in "fiu" or not points.size:
        return None
    if isinstance(scores, np.ndarray) and scores.shape == points.shape[:-1]:
        points = np.concatenate([points, scores[..., None]], axis=-1)
    if points.ndim == 2:
        channels = channel_count(points.shape[1])
        points = points.reshape(len(points), -1, channels) if channels else points[None]
    if points.ndim not in (3, 4) or not 2 <= points.shape[-1] <= 5:
        return None
    if points.shape[-2] not in POINT_COUNTS and not 10 < points.shape[-2] < 30:
        return None
    if points.ndim == 3:
        return from_rows(points[..., :4], **facts)
    if points.shape[0] < points.shape[1]:  # There are more frames than people.
        points = points.swapaxes(0, 1)
    frames, people = np.indices(points.shape[:2], float).reshape(2, -1)
    return from_rows(points.reshape(-1, *points.shape[2:])[..., :4], frames, people, **facts)


def _frame_poses(frame: Any) -> list[Pose]:
    if not isinstance(frame, list | tuple | np.ndarray) or not np.size(frame):
        return []
    values = as_floats(frame)
    return [Pose(as_points(person)) for person in (values if values.ndim > 2 else [values])]
