"""SMPL parameters as a file holds them, and the change of axes between them and ours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....motion.arrays import Floats, Ints
from ....motion.body.skeleton import Skeleton
from ....motion.body.smpl import SMPL
from ....motion.errors import MotionwrightError
from ....motion.math import rotations as rot
from ...io.limits import MAX_VALUE

REST_PELVIS = {"smpl": (0.0, -0.23, 0.03), "smplh": (0.0, -0.23, 0.03), "smplx": (0.0, -0.35, 0.01)}
"""Roughly where each model's mean body has its pelvis, Y up. A file's translation displaces it from there."""

_MODEL_BY_JOINTS = {22: "smplh", 24: "smpl", 52: "smplh", 55: "smplx"}


@dataclass(frozen=True, eq=False)
class BodyShape:
    """Which SMPL body a motion was made for.

    Attributes:
        model: `smpl`, `smplh` or `smplx`.
        betas: (B,) its shape.
        pelvis: (3,) its pelvis at rest, in the model's axes, when the file says.
    """

    model: str = "smplx"
    gender: str = "neutral"
    betas: Floats = field(default_factory=lambda: np.zeros(16))
    pelvis: Floats | None = None

    @property
    def rest_pelvis(self) -> Floats:
        return np.array(REST_PELVIS[self.model]) if self.pelvis is None else self.pelvis


@dataclass(frozen=True, eq=False)
class Take:
    """One person's parameters.

    Attributes:
        poses: (T, 22, 3) axis-angle, in the model's axes: Y up, facing +Z.
        translation: (T, 3) metres by which the rest pelvis is displaced.
        hands: (T, 30, 3) axis-angle, from flat hands.
        frames: (T,) the frame of the footage that each row is; None when they run on from 0.
        fps: The rate that the file states. `usual_fps` is the guess without one.
        up: The key of `UP_TO_Z` that the format is meant to have; `check_up` where files differ.
        from_camera: The world is a camera's frame, tilted as the camera was.
        skeleton: The body's joints, when the file has them.
        on_floor: The file is known to have its floor at zero for that skeleton.
    """

    poses: Floats
    translation: Floats | None
    shape: BodyShape
    up: str
    hands: Floats | None = None
    frames: Ints | None = None
    fps: float | None = None
    usual_fps: float = 30.0
    check_up: bool = False
    from_camera: bool = False
    skeleton: Skeleton | None = None
    on_floor: bool = False
    notes: tuple[str, ...] = ()


def numbers(fields: Mapping[Any, Any], key: str, *shape: int) -> Floats:
    """A field as floats of this shape, in which one -1 may stand for any length."""
    try:
        if np.iscomplexobj(fields[key]):
            raise TypeError
        return np.asarray(fields[key], dtype=np.float64).reshape(shape)
    except KeyError:
        raise MotionwrightError(f"It has no `{key}`. Export it again with all its fields.") from None
    except (TypeError, ValueError, OverflowError):
        wanted = " x ".join("N" if size < 0 else str(size) for size in shape)
        raise MotionwrightError(f"Its `{key}` is not {wanted} numbers. Export it again from its source.") from None


def first_key(fields: Mapping[Any, Any], *keys: str) -> str | None:
    return next((key for key in keys if fields.get(key) is not None), None)


def axis_angles(fields: Mapping[Any, Any], key: str, frames: int = -1) -> Floats:
    """A field of rotations as (T, J, 3), whether it holds axis-angles, flat or not, or matrices."""
    if not numbers(fields, key, -1).size:
        raise MotionwrightError(f"Its `{key}` has no frames. Choose a file that holds motion.")
    size = np.shape(fields[key])
    if frames < 0:
        frames = size[0] if len(size) > 1 else 1
    if len(size) > 2 and size[-2:] == (3, 3):
        return rot.quat_to_rotvec(rot.matrix_to_quat(numbers(fields, key, frames, -1, 3, 3)))
    return numbers(fields, key, frames, -1, 3)


def split_pose(joints: Floats) -> tuple[str, Floats, Floats | None]:
    """The model that a full pose (T, J, 3) is for, its body (T, 22, 3), and its hands (T, 30, 3) if it has them."""
    count = joints.shape[1]
    if count not in _MODEL_BY_JOINTS:
        raise MotionwrightError(
            f"Its poses have {count} joints, so it is not for SMPL (24), SMPL-H (52) or SMPL-X (55). Export it as BVH."
        )
    return _MODEL_BY_JOINTS[count], joints[:, : len(SMPL)], joints[:, -30:] if count > 24 else None


def mean_betas(fields: Mapping[Any, Any], key: str = "betas") -> Floats:
    """(B,) from a shape that is given once, for each frame or not at all."""
    if fields.get(key) is None or not numbers(fields, key, -1).size:
        return np.zeros(10)
    betas = numbers(fields, key, -1, *np.shape(fields[key])[-1:] or (1,))
    return np.where(np.abs(betas) < MAX_VALUE, betas, 0).mean(axis=0)


def poses_to_rotations(poses: Floats) -> Floats:
    """Our rotations (T, J, 4) for axis-angles (T, J, 3). The world stays as it is, whichever way is up in it."""
    rotations = rot.rotvec_to_quat(rot.rotate(rot.Y_UP_TO_Z_UP, poses))
    # The file's root also turns its Y-up rest pose upright, which ours already is.
    rotations[:, 0] = rot.multiply(rot.rotvec_to_quat(poses[:, 0]), rot.inverse(rot.Y_UP_TO_Z_UP))
    return rot.make_continuous(rotations)


def rotations_to_poses(rotations: Floats) -> Floats:
    """The reverse of `poses_to_rotations`."""
    poses = rot.rotate(rot.inverse(rot.Y_UP_TO_Z_UP), rot.quat_to_rotvec(rotations))
    poses[:, 0] = rot.quat_to_rotvec(rot.multiply(rotations[:, 0], rot.Y_UP_TO_Z_UP))
    return poses
