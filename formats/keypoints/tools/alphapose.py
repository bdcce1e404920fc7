"""COCO keypoint results, which AlphaPose also writes: one list, with an entry for each person on each frame."""

from typing import Any

from ..detections import Detections, Pose, as_id, as_points, frame_number, gather


def recognises(content: Any) -> bool:
    entries = _entries(content)
    return bool(entries) and isinstance(entries[0], dict) and {"image_id", "keypoints"} <= entries[0].keys()


def read(content: Any) -> Detections:
    images: dict[Any, list[Pose]] = {}
    for entry in _entries(content):
        # Without tracking, AlphaPose's `idx` is a list that identifies nobody.
        person = as_id(entry.get("idx", entry.get("track_id")))
        images.setdefault(entry["image_id"], []).append(Pose(as_points(entry.get("keypoints") or []), person))
    numbers = [number for number in map(frame_number, images) if number is not None]
    if len(set(numbers)) < len(images):
        return gather(enumerate(images.values()))
    return gather(zip(numbers, images.values(), strict=True))


def _entries(content: Any) -> list[Any]:
    entries = content.get("annotations") if isinstance(content, dict) else content
    return entries if isinstance(entries, list) else []
