"""HumanML3D and the generators trained on it, such as MDM: joint positions, Y up, at an unstated 20 fps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....motion.arrays import Floats
from ....motion.body.smpl import SMPL
from ....motion.errors import MotionwrightError
from ....motion.math import rotations as rot
from ..joints import take_from_joints
from .take import Take, numbers

NAME = "HumanML3D joint positions"

_FPS = 20.0
_FEATURES = 263


def recognises(content: Any) -> bool:
    if isinstance(content, Mapping):
        return isinstance(content.get("motion"), np.ndarray) and content["motion"].shape[1:3] == (len(SMPL), 3)
    return isinstance(content, np.ndarray) and (
        content.shape[-2:] == (len(SMPL), 3) or content.shape[-1:] == (_FEATURES,)
    )


def read(content: Any) -> list[Take]:
    if isinstance(content, Mapping):  # MDM's samples, with time last and padded to one length
        samples = np.moveaxis(numbers(content, "motion", len(content["motion"]), len(SMPL), 3, -1), -1, 1)
        lengths = np.resize(numbers(content, "lengths", -1), len(samples)) if "lengths" in content else None
        clips = [sample if lengths is None else sample[: int(lengths[row])] for row, sample in enumerate(samples)]
    elif content.ndim < 2:
        raise MotionwrightError("It holds HumanML3D's statistics, not a motion. Choose a file from `new_joints`.")
    elif content.shape[-1] == _FEATURES:
        clips = [_features_to_joints(clip) for clip in numbers({"array": content}, "array", -1, *content.shape[-2:])]
    else:
        clips = list(numbers({"array": content}, "array", -1, *np.shape(content[None])[-3:]))
    return [take_from_joints(clip, usual_fps=_FPS) for clip in clips]


def _features_to_joints(features: Floats) -> Floats:
    """(T, 22, 3) from rows of: half the turn, the step and the height of the root, then the joints about it."""
    if np.median(np.abs(features[:, -4:] - 0.5)) > 0.55 or np.median(features[:, 3]) < 0:
        raise MotionwrightError("Its features are normalised. Multiply them by Std.npy and add Mean.npy first.")
    count = len(features)
    heading = -2 * (np.cumsum(features[:, 0]) - features[:, 0])
    headings = rot.rotvec_to_quat(heading[:, None] * np.array([0.0, 1.0, 0.0]))
    steps = np.zeros((count, 3))
    steps[1:, [0, 2]] = features[:-1, 1:3]
    about_root = np.concatenate([features[:, 3:4] * (0, 1, 0), features[:, 4:67]], axis=1).reshape(count, -1, 3)
    return rot.rotate(headings[:, None], about_root) + np.cumsum(rot.rotate(headings, steps), axis=0)[:, None]
