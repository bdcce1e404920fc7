"""Measures taken on the bones as Blender poses them, which share no code with reading and retargeting."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import bpy
import numpy as np

from ....motion.arrays import Floats
from ....motion.body.smpl import JOINT
from ....motion.math import rotations as rot
from ....motion.motion import Motion
from ....motion.rigs.roles import ARM, LEG, SIDES

_X, _Y, _Z = np.eye(3)
_BENT = np.sin(np.radians(20))


@dataclass(frozen=True, eq=False)
class Posed:
    """By role, in the world: joints at rest (3,) and on each frame (T, 3), and turns from rest (T, 3, 3)."""

    rest: dict[str, Floats]
    positions: dict[str, Floats]
    turns: dict[str, Floats]

    def distance(self, other: "Posed") -> float:
        """Millimetres between the joints that are furthest apart."""
        gaps = [np.linalg.norm(self.positions[role] - other.positions[role], axis=-1) for role in self.positions]
        return 1000 * float(np.max(gaps))


def posed_bones(armature: bpy.types.Object, bones: Mapping[str, str], frames: Iterable[float]) -> Posed:
    """Step the scene through `frames` and note where the bone of each role is."""
    poses = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        poses.append([np.array(armature.matrix_world @ armature.pose.bones[name].matrix) for name in bones.values()])
    rest = np.array([armature.matrix_world @ armature.data.bones[name].matrix_local for name in bones.values()])
    posed = np.swapaxes(poses, 0, 1)
    turns = posed[..., :3, :3] @ np.linalg.inv(rest[:, None, :3, :3])
    return Posed(*(dict(zip(bones, each, strict=True)) for each in (rest[:, :3, 3], posed[..., :3, 3], turns)))


def limb_errors(posed: Posed, body: Motion, from_t_pose: Mapping[str, Floats] | None = None) -> tuple[float, float]:
    """Mean degrees by which arm and leg bones point, and are twisted, otherwise than on an SMPL-layout body.

    Twist compares the axis about which each limb's hinge bends. `from_t_pose` gives a made-up rig's true rest turns.
    """
    positions, world = body.positions(), body.world_rotations()
    pointing, twist = [], []
    for side in SIDES:
        outward = _X if side == "left" else -_X
        for parts, along, hinge in ((ARM, outward, np.cross(outward, -_Y)), (LEG, -_Z, _X)):
            roles = [f"{side}_{part}" for part in parts]
            for role, following in pairwise(roles):
                wanted = rot.normalize(positions[:, JOINT[following]] - positions[:, JOINT[role]])
                pointing.append(_degrees(wanted, posed.positions[following] - posed.positions[role]))
                at_rest = rot.rotate(from_t_pose[role], hinge) if from_t_pose else _hinge(posed, roles, along, hinge)
                axes = posed.turns[role] @ at_rest, rot.rotate(world[:, JOINT[role]], hinge)
                twist.append(_degrees(*(np.cross(axis, wanted) for axis in axes)))
    return float(np.mean(pointing)), float(np.mean(twist))


def _hinge(posed: Posed, roles: list[str], along: Floats, hinge: Floats) -> Floats:
    """A standing rig's hinge axis at rest: across the limb's bend if it has one, or else carried from a T-pose."""
    upper, lower = rot.normalize(np.diff([posed.rest[role] for role in roles], axis=0))
    if np.linalg.norm(np.cross(upper, lower)) > _BENT:
        return rot.normalize(np.cross(upper, lower))
    left = posed.rest["left_hip"] - posed.rest["right_hip"]
    heading = rot.rotvec_to_quat(np.arctan2(left[1], left[0]) * _Z)
    return rot.rotate(rot.multiply(rot.from_to(rot.rotate(heading, along), upper), heading), hinge)


def _degrees(a: Floats, b: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))
