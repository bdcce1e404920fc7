"""OpenPose: one JSON file a frame, `{"people": [{"pose_keypoints_2d": [x, y, score, ...]}]}`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...motion.errors import MotionwrightError
from .detections import Detections, Pose, as_id, as_points, gather
from .layouts import HANDS

# OpenPose leaves out what it does not see, so even a low score is a real detection.
_LEAST_SCORE = 0.05
_HAND_POINTS = len(HANDS) // 2


def recognises(content: Any) -> bool:
    people = content.get("people") if isinstance(content, dict) else None
    return isinstance(people, list) and all(
        isinstance(person, dict) and (not person or any("_keypoints" in key for key in person)) for person in people
    )


def read(content: Any) -> Detections:
    return join([(0, poses(content))])


def poses(content: Any) -> list[Pose]:
    """Each person's body followed by both hands, which are NaN unless they were tracked."""
    found = []
    for person in content["people"]:
        body, *hands = (_part(person, part) for part in ("pose", "hand_left", "hand_right"))
        if not body:
            if any(map(any, hands)):
                raise MotionwrightError("The keypoints are of hands without a body. Track the whole person.")
            continue
        points = as_points(body)
        values = np.full((len(points) + len(HANDS), points.shape[1]), np.nan, np.float32)
        values[: len(points)] = points
        for start, hand in zip((len(points), len(points) + _HAND_POINTS), hands, strict=True):
            if len(hand) == _HAND_POINTS * points.shape[1]:
                values[start : start + _HAND_POINTS] = np.reshape(hand, (_HAND_POINTS, -1))
        label = person.get("person_id")
        found.append(Pose(values, as_id(label[0] if isinstance(label, list) and label else label)))
    return found


def join(frames: Iterable[tuple[int, list[Pose]]]) -> Detections:
    return gather(frames, has_hands=True, least_score=_LEAST_SCORE)


def _part(person: dict[str, Any], part: str) -> list[float]:
    return person.get(f"{part}_keypoints_2d") or person.get(f"{part}_keypoints") or []
