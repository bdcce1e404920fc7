"""MMPose: a list of `{frame_id, instances}`, bare or under `instance_info`; for a picture, just its instances."""

from dataclasses import replace
from typing import Any

from ..detections import Detections, Pose, as_id, as_points, frame_number, gather, with_scores


def recognises(content: Any) -> bool:
    entries = _entries(content)
    return bool(entries) and isinstance(entries[0], dict) and bool({"instances", "keypoint_scores"} & entries[0].keys())


def read(content: Any) -> Detections:
    entries = _entries(content)
    if "instances" not in entries[0] and "frame_id" not in entries[0]:
        entries = [{"instances": entries}]
    found = gather(
        (frame_number(entry.get("frame_id", index)) or 0, [_pose(each) for each in entry.get("instances", [entry])])
        for index, entry in enumerate(entries)
    )
    meta = content.get("meta_info") if isinstance(content, dict) else None
    names = tuple(map(str, (meta or {}).get("keypoint_id2name", {}).values()))
    # The whole-body layouts are known by their size, under our names for the hands.
    named = len(names) == found.values.shape[1] < 100
    return replace(found, names=names if named else None, in_space=found.values.shape[2] == 4)


def _entries(content: Any) -> list[Any]:
    entries = content.get("instance_info") if isinstance(content, dict) else content
    return entries if isinstance(entries, list) else []


def _pose(instance: dict[str, Any]) -> Pose:
    points = as_points(instance["keypoints"])
    scores = instance.get("keypoint_scores")
    return Pose(with_scores(points, scores) if scores else points, as_id(instance.get("track_id")))
