"""AIST++: SMPL parameters, Y up, at 60 fps, with a translation in the units of a scaled body."""

from collections.abc import Mapping
from typing import Any

from ....motion.errors import MotionwrightError
from .take import BodyShape, Take, axis_angles, numbers, split_pose

NAME = "AIST++"


def recognises(content: Any) -> bool:
    return isinstance(content, Mapping) and "smpl_poses" in content


def read(fields: Mapping[str, Any]) -> list[Take]:
    model, poses, hands = split_pose(axis_angles(fields, "smpl_poses"))
    translation = numbers(fields, "smpl_trans", len(poses), 3)
    if "smpl_scaling" not in fields:  # Dance generators such as EDGE keep the names, in metres at 30 fps with Z up.
        return [Take(poses, translation, BodyShape(model), "+Z", hands=hands, check_up=True)]
    scaling = numbers(fields, "smpl_scaling", 1).item()
    if not scaling > 0:
        raise MotionwrightError(f"Its `smpl_scaling` is {scaling:g}. Download it again.")
    return [Take(poses, translation / scaling, BodyShape(model), "+Y", hands=hands, usual_fps=60.0)]
