"""Meshcapade's `.smpl`: an npz, Y up, in which nearly every field is optional."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....motion.errors import MotionwrightError
from .take import BodyShape, Take, axis_angles, mean_betas, numbers, split_pose

NAME = ".smpl"

# 3 is SUPR, whose body joints are SMPL-X's.
_MODELS: dict[float, str] = {0: "smpl", 1: "smplh", 2: "smplx", 3: "smplx"}
_OTHER_SKELETONS: dict[float, str] = {4: "SMPL++", 5: "SKEL"}
_GENDERS: dict[float, str] = {1: "male", 2: "female"}
_HANDS = ("leftHandPose", "rightHandPose")


def recognises(content: Any) -> bool:
    return isinstance(content, Mapping) and ("smplVersion" in content or "bodyPose" in content)


def read(fields: Mapping[str, Any]) -> list[Take]:
    version = numbers(fields, "smplVersion", 1).item() if "smplVersion" in fields else 2
    if version not in _MODELS:
        raise MotionwrightError(
            f"It is for the {_OTHER_SKELETONS.get(version, f'version {version:g}')} skeleton, which is not SMPL's. "
            "Export it for SMPL, SMPL-H or SMPL-X."
        )
    if "bodyPose" not in fields:
        raise MotionwrightError("It describes a body but holds no pose. Choose a .smpl file with motion.")
    _, poses, _ = split_pose(axis_angles(fields, "bodyPose"))
    count = len(poses)
    hands = [numbers(fields, key, count, 15, 3) if key in fields else np.zeros((count, 15, 3)) for key in _HANDS]
    gender = _GENDERS.get(numbers(fields, "gender", 1).item(), "neutral") if "gender" in fields else "neutral"
    take = Take(
        poses,
        numbers(fields, "bodyTranslation", count, 3) if "bodyTranslation" in fields else None,
        BodyShape(_MODELS[version], gender, mean_betas(fields, "shapeParameters")),
        up="+Y",
        check_up=count > 1,
        hands=np.concatenate(hands, axis=1),
        fps=numbers(fields, "frameRate", 1).item() if "frameRate" in fields else None,
    )
    return [take]
