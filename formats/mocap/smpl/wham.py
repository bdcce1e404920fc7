"""WHAM's and VIBE's output: for each tracked person, SMPL parameters and the frames that they were seen on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....motion.arrays import Floats
from ....motion.math.signals import smooth
from .take import BodyShape, Take, axis_angles, first_key, mean_betas, numbers, split_pose

NAME = "WHAM or VIBE"


def recognises(content: Any) -> bool:
    if not isinstance(content, Mapping) or not content:
        return False
    return all(isinstance(person, Mapping) and first_key(person, "pose_world", "pose") for person in content.values())


def read(people: Mapping[Any, Mapping[str, Any]]) -> list[Take]:
    return [_person(fields) for fields in people.values()]


def _person(fields: Mapping[str, Any]) -> Take:
    in_world = first_key(fields, "pose_world") is not None
    model, poses, hands = split_pose(axis_angles(fields, "pose_world" if in_world else "pose"))
    count = len(poses)
    translation = None
    if key := first_key(fields, "trans_world" if in_world else "trans"):
        translation = numbers(fields, key, count, 3)
    elif first_key(fields, "orig_cam"):
        translation = _weak_perspective_to_translation(numbers(fields, "orig_cam", count, 4))
    return Take(
        poses,
        translation,
        BodyShape(model, betas=mean_betas(fields)),
        up="+Y" if in_world else "-Y",
        hands=hands,
        frames=numbers(fields, "frame_ids", count).astype(int) if first_key(fields, "frame_ids") else None,
        from_camera=not in_world,
    )


def _weak_perspective_to_translation(cameras: Floats) -> Floats:
    """(T, 3) from VIBE's scales and shifts (T, 4), for a focal length as long as the picture's diagonal."""
    scales = np.maximum(np.abs(cameras[:, :2]), 1e-3)
    return np.column_stack([cameras[:, 2:], smooth(2 * np.linalg.norm(1 / scales, axis=1), 5.0)])
