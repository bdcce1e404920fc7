"""OpenPose: one JSON file a frame, `{"people": [{"pose_keypoints_2d": [x, y, score, ...]}]}`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..detections import Detections, Pose, as_id, as_points, gather
from ..layouts import HANDS, LAYOUTS, ONE_HAND

# OpenPose leaves out what it does not see, so even a low score is a real detection.
_LEAST_SCORE = 0.05


def recognises(content: Any) -> bool:
    people = content.get("people") if isinstance(content, dict) else None
    return isinstance(people, list) and all(
        isinstance(person, dict) and (not person or any("_keypoints" in key for key in person)) for person in people
    )


def read(content: Any) -> Detections:
    return join([(0, poses(content))])


def poses(content: Any) -> list[Pose]:
    """Each person's body followed by both hands, each NaN unless it was tracked."""
    found = []
    for person in content["people"]:
        body, *hands = (_part(person, part) for part in ("pose", "hand_left", "hand_right"))
        if not body and not any(map(any, hands)):
            continue
        points = (
            as_points(body) if body else np.full((len(LAYOUTS["BODY_25"]), max(map(len, hands)) // ONE_HAND), np.nan)
        )
        values = np.full((len(points) + len(HANDS), points.shape[1]), np.nan, np.float32)
        values[: len(points)] = points
        for start, hand in zip((len(points), len(points) + ONE_HAND), hands, strict=True):
            if len(hand) == ONE_HAND * points.shape[1]:
                values[start : start + ONE_HAND] = np.reshape(hand, (ONE_HAND, -1))
        label = person.get("person_id")
        found.append(Pose(values, as_id(label[0] if isinstance(label, list) and label else label)))
    return found


def join(frames: Iterable[tuple[int, list[Pose]]]) -> Detections:
    return gather(frames, has_hands=True, least_score=_LEAST_SCORE)


def _part(person: dict[str, Any], part: str) -> list[float]:
    return person.get(f"{part}_keypoints_2d") or person.get(f"{part}_keypoints") or []
