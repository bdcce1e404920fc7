"""A body from 3D landmarks, which mark the limbs, face and feet but not the spine."""

import numpy as np

from ..arrays import Floats
from ..footage.keypoints import POINT
from ..math import rotations as rot
from ..motion import Motion
from .landmarks import ANCHORS, TYPICAL_OFFSETS
from .metrics import best_rotation
from .pose_fitting import fit_body
from .smpl import JOINT, LIMB_JOINTS, SMPL

_REST = SMPL.rest_positions
_REST_POINTS = _REST[ANCHORS] + TYPICAL_OFFSETS
_HIPS, _SHOULDERS = ([JOINT[f"left_{part}"], JOINT[f"right_{part}"]] for part in ("hip", "shoulder"))
_FACE = ("nose", "head_top", "left_eye", "right_eye", "left_ear", "right_ear")
_TORSO = ("pelvis", "spine1", "spine2", "spine3", "neck", "head", "left_collar", "right_collar")
_SHARE_OF_SHOULDERS = np.array([0.0, 0.35, 0.65, 1.0, 1.0, 1.0, 1.0, 1.0])


def limb_positions(points: dict[str, Floats]) -> Floats:
    """SMPL joints (T, 22, 3) for landmarks (T, 3) by name, with the spine implied and the toes at the ankles."""
    positions = np.zeros((len(points["left_hip"]), len(SMPL), 3))
    for joint in LIMB_JOINTS:
        positions[:, joint] = points[SMPL.names[joint]]
    for side in ("left", "right"):
        positions[:, JOINT[f"{side}_foot"]] = points[f"{side}_ankle"]

    hips, shoulders = positions[:, _HIPS].mean(axis=1), positions[:, _SHOULDERS].mean(axis=1)
    rest_hips, rest_shoulders = _REST[_HIPS].mean(axis=0), _REST[_SHOULDERS].mean(axis=0)
    back, rest_back = shoulders - hips, rest_shoulders - rest_hips
    size = np.median(np.linalg.norm(back, axis=-1)) / np.linalg.norm(rest_back)
    lower, upper = (
        rot.multiply(
            _frame(positions[:, left] - positions[:, right], back), rot.inverse(_frame(np.eye(3)[0], rest_back))
        )
        for left, right in (_HIPS, _SHOULDERS)
    )
    for name, share in zip(_TORSO, _SHARE_OF_SHOULDERS, strict=True):
        offset = _REST[JOINT[name]] - (rest_hips + share * rest_back)
        positions[:, JOINT[name]] = hips + share * back + rot.rotate(rot.slerp(lower, upper, share), size * offset)
    return positions


def fit_landmarks(points: dict[str, Floats], fps: float) -> Motion:
    """A body that follows `BODY_POINTS` (T, 3) by name, in metres with Z up. The twelve limb points must be there."""
    positions = limb_positions(points)
    shin = JOINT["left_ankle"]
    size = np.median(np.linalg.norm(positions[:, shin] - positions[:, SMPL.parents[shin]], axis=-1))
    size /= np.linalg.norm(SMPL.offsets[shin])

    # A first fit, with the feet square to the shins, gives the rotations that the face and feet then refine.
    forward = np.cross(points["left_hip"] - points["right_hip"], positions[:, JOINT["neck"]] - positions[:, 0])
    for side in ("left", "right"):
        ahead = points[f"{side}_ankle"] + 0.1 * rot.normalize(forward)
        positions[:, JOINT[f"{side}_foot"]] = points.get(f"{side}_big_toe", ahead)
    rough = fit_body(positions, fps).world_rotations()

    known = {JOINT["head"]: _oriented(rough[:, JOINT["neck"]], points, _FACE, positions[:, JOINT["neck"]], "neck")}
    neck = rot.slerp(rough[:, JOINT["spine3"]], known[JOINT["head"]], 0.5)
    head_offset = rot.rotate(neck, size * SMPL.offsets[JOINT["head"]])
    positions[:, JOINT["head"]] = positions[:, JOINT["neck"]] + head_offset
    known[JOINT["neck"]] = neck
    for side in ("left", "right"):
        ankle, toe = JOINT[f"{side}_ankle"], JOINT[f"{side}_foot"]
        marks = tuple(f"{side}_{part}" for part in ("big_toe", "small_toe", "heel"))
        known[ankle] = _oriented(rough[:, SMPL.parents[ankle]], points, marks, positions[:, ankle], f"{side}_ankle")
        positions[:, toe] = positions[:, ankle] + rot.rotate(known[ankle], size * SMPL.offsets[toe])
    return fit_body(positions, fps, known)


def _frame(across: Floats, upwards: Floats) -> Floats:
    """Rotations (..., 4) whose X is `across` and whose Z is near `upwards`."""
    return rot.matrix_to_quat(rot.sixd_to_matrix(np.concatenate([across, np.cross(upwards, across)], axis=-1)))


def _oriented(base: Floats, points: dict[str, Floats], marks: tuple[str, ...], origin: Floats, joint: str) -> Floats:
    """World rotations (T, 4) of a rigid part by those of its marks that were seen; `base` decides the rest."""
    seen = [name for name in marks if name in points]
    rest = np.array([_REST[JOINT[joint]], *(_REST_POINTS[POINT[name]] for name in seen)])
    posed = np.stack([origin, *(points[name] for name in seen)], axis=1)
    lean = 0.015  # metres: the length of three virtual marks that stay with `base`
    source = np.concatenate([rest - rest.mean(axis=0), lean * np.eye(3)])
    axes = np.swapaxes(rot.quat_to_matrix(base), -1, -2)
    target = np.concatenate([posed - posed.mean(axis=1, keepdims=True), lean * axes], axis=1)
    return rot.matrix_to_quat(best_rotation(source, target))
