"""AMASS: SMPL parameters in an npz, Z up. Many other tools save the same fields, in an npz or a pickle."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import ANKLE_HEIGHT, FEET, SMPL
from ...motion.errors import MotionwrightError
from ...motion.hands.skeleton import FINGERS
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ..io.limits import MAX_VALUE
from .smpl.take import (
    REST_PELVIS,
    BodyShape,
    Take,
    axis_angles,
    first_key,
    mean_betas,
    numbers,
    rotations_to_poses,
    split_pose,
)

NAME = "AMASS"

_POSES = ("poses", "pose", "fullpose", "full_pose")
_BODY, _ROOT = ("pose_body", "body_pose"), ("root_orient", "global_orient")
_RATES = ("mocap_framerate", "mocap_frame_rate", "fps", "frame_rate", "framerate")


def recognises(content: Any) -> bool:
    return isinstance(content, Mapping) and first_key(content, *_POSES, *_BODY) is not None


def read(fields: Mapping[str, Any]) -> list[Take]:
    model, poses, hands = _pose(fields)
    translation, rate = first_key(fields, "trans", "transl", "translation"), first_key(fields, *_RATES)
    stated = _word(fields.get("surface_model_type"))
    joints = numbers(fields, "rest_joints", -1, 3)[: len(SMPL)] if "rest_joints" in fields else None
    if joints is not None and not (len(joints) == len(SMPL) and (np.abs(joints) < MAX_VALUE).all()):
        raise MotionwrightError("Its `rest_joints` are not SMPL's 22 joints. Remove that field or export it again.")
    shape = BodyShape(
        stated if stated in REST_PELVIS else model,
        gender if (gender := _word(fields.get("gender"))) in ("male", "female") else "neutral",
        mean_betas(fields),
        None if joints is None else joints[0],
    )
    take = Take(
        poses,
        numbers(fields, translation, len(poses), 3) if translation else None,
        shape,
        up="+Z",
        check_up="rest_pelvis_height" not in fields,
        hands=hands,
        fps=float(numbers(fields, rate, 1)[0]) if rate else None,
        skeleton=None if joints is None else _skeleton(joints, fields),
        on_floor=joints is not None,
    )
    return [take]


def write_amass(path: Path, body: Motion, shape: BodyShape | None = None) -> None:
    """Write a body on the SMPL layout, with its fingers if it has them, for the neutral SMPL-X body or `shape`.

    Two fields beyond AMASS's keep the body's own proportions: `rest_joints` and `rest_pelvis_height`.
    """
    shape = shape or BodyShape()
    names, rest = body.skeleton.names, body.skeleton.rest_positions[: len(SMPL)]
    if names[: len(SMPL)] != SMPL.names:
        raise ValueError("Only a motion on the SMPL layout can be written as AMASS.")
    joints = rotations_to_poses(body.rotations.astype(np.float64))
    still = np.zeros((len(body), 3))
    hands = np.concatenate([joints[:, names.index(name)] if name in names else still for name in FINGERS], axis=1)
    parts = {"root_orient": joints[:, 0], "pose_body": joints[:, 1 : len(SMPL)].reshape(len(body), -1)}
    if shape.model == "smplx":
        parts |= {"pose_jaw": still, "pose_eye": np.tile(still, 2)}
    parts["pose_hand"] = np.tile(still, 2) if shape.model == "smpl" else hands
    fields: dict[str, Any] = {
        **parts,
        "poses": np.concatenate(list(parts.values()), axis=1),
        "trans": body.root_positions - shape.rest_pelvis,
        "betas": shape.betas,
        "num_betas": len(shape.betas),
        "gender": shape.gender,
        "surface_model_type": shape.model,
        "dmpls": np.zeros((len(body), 8)),
        "mocap_framerate": float(body.fps),
        "mocap_frame_rate": float(body.fps),
        "mocap_time_length": len(body) / body.fps,
        "rest_joints": rot.rotate(rot.inverse(rot.Y_UP_TO_Z_UP), rest - rest[0]) + shape.rest_pelvis,
        "rest_pelvis_height": rest[0, 2],
    }
    packed = io.BytesIO()  # On a full disk, numpy 1 would leave its archive open, to print a trace later.
    np.savez_compressed(packed, **fields)
    path.write_bytes(packed.getvalue())


def _pose(fields: Mapping[str, Any]) -> tuple[str, Floats, Floats | None]:
    if whole := first_key(fields, *_POSES):
        return split_pose(axis_angles(fields, whole))
    body = axis_angles(fields, first_key(fields, *_BODY) or _BODY[0])
    root = axis_angles(fields, first_key(fields, *_ROOT) or _ROOT[0], len(body))
    model, poses, hands = split_pose(np.concatenate([root, body], axis=1))
    keys = [key for key in ("pose_hand", "left_hand_pose", "right_hand_pose") if first_key(fields, key)]
    fingers = [axis_angles(fields, key, len(body)) for key in keys if np.size(fields[key]) >= 45 * len(body)]
    if sum(part.shape[1] for part in fingers) == len(FINGERS):  # Fewer numbers are a model's PCA coefficients.
        hands = np.concatenate(fingers, axis=1)
    return "smplx" if first_key(fields, "pose_jaw", "jaw_pose") else model, poses, hands


def _skeleton(joints: Floats, fields: Mapping[str, Any]) -> Skeleton:
    rest = rot.rotate(rot.Y_UP_TO_Z_UP, joints - joints[0])
    if "rest_pelvis_height" in fields and abs(height := numbers(fields, "rest_pelvis_height", 1).item()) < MAX_VALUE:
        rest[:, 2] += height
    else:
        rest[:, 2] += ANKLE_HEIGHT - rest[FEET[:2], 2].mean()
    return Skeleton(SMPL.names, SMPL.parents, rest)


def _word(value: Any) -> str:
    """A string field in lower case, though it was saved as bytes or as the repr of bytes."""
    item = np.ravel(value)[0] if isinstance(value, np.ndarray) and value.size else value
    text = item.decode(errors="replace") if isinstance(item, bytes) else str(item)
    return text.removeprefix("b'").strip("'").lower()
