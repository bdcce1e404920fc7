"""Which channels and switches of an armature show a Motion, and their values. Nothing here changes the rig."""

from collections.abc import Collection
from typing import NamedTuple

import bpy
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.skeleton import Skeleton
from ...motion.errors import MotionwrightError
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ...motion.rigs.posing import carried, repose
from ...motion.rigs.roles import OBJECT
from ...motion.rigs.tree import lineage
from ..armature import rigify
from ..armature.bones import Bones, body_bones, bones_at_rest, rotations_of
from ..armature.pose_channels import Channel, pose_channels
from .switches import Switch, needed_switches


class KeyPlan(NamedTuple):
    """`motion` is on the bones that the channels belong to."""

    motion: Motion
    channels: list[Channel]
    switches: list[Switch]


def plan_keys(armature: bpy.types.Object, motion: Motion, frames: Floats, bones: Collection[str] | None) -> KeyPlan:
    """What to key on `frames` for the joints named in `bones`, or for all of the motion's."""
    written = set(motion.skeleton.names if bones is None else bones)
    rest = body_bones(armature)
    motion = _on_skeleton(armature, rest, motion)
    if rigify.is_rigify(armature):
        rest, leaders = rigify_controls(armature, motion.skeleton)
        motion = carried(motion, rest.skeleton, leaders)
        written = rigify.to_write(armature, written) | (written & {OBJECT})
    written = _with_dependents(armature, rest, motion, written)
    return KeyPlan(motion, pose_channels(armature, rest, motion, written, frames), needed_switches(armature, written))


def rigify_controls(armature: bpy.types.Object, body: Skeleton) -> tuple[Bones, list[int]]:
    """A Rigify rig's FK controls, and for each the joint of its `body` that it moves with."""
    controls, torso = bones_at_rest(armature, rigify.controls(armature)), rigify.torso_leader(armature)
    return controls, [body.names.index(torso if name == "torso" else name) for name in controls.skeleton.names]


def _on_skeleton(armature: bpy.types.Object, rest: Bones, motion: Motion) -> Motion:
    skeleton, names = rest.skeleton, motion.skeleton.names
    if names == skeleton.names:
        return motion
    if names[0] == OBJECT or not set(names) <= set(skeleton.names):
        raise MotionwrightError(f"The bones of {armature.name} are not those that the motion was made for; try again.")
    placement = np.array(armature.matrix_world)
    object_rotation = rotations_of(placement)
    rotations = rot.identity(len(motion), len(skeleton))
    rotations[:, 0] = object_rotation
    joints = [skeleton.names.index(name) for name in names]
    rotations[:, joints] = motion.rotations
    rotations[:, joints, 1:] = motion.rotations[..., 1:] @ rot.quat_to_matrix(object_rotation)
    translations = np.zeros((len(motion), len(skeleton), 3))
    if motion.translations is not None:
        translations[:, joints] = motion.translations @ rot.quat_to_matrix(object_rotation)
    posed = Motion(skeleton, rotations, np.tile(placement[:3, 3], (len(motion), 1)), motion.fps, translations)
    return repose(posed, {}, {joints[0]: motion.root_positions})


def _with_dependents(armature: bpy.types.Object, rest: Bones, motion: Motion, written: set[str]) -> set[str]:
    """Add the bones that cannot be left out: the rest of an IK chain, and the parent that moves a connected bone."""
    skeleton = rest.skeleton
    for joint in range(len(skeleton) - 1, 0, -1):
        bone = armature.pose.bones[skeleton.names[joint]]
        line = [skeleton.names[above] for above in lineage(skeleton, joint)[1:]]
        slides = motion.translations is not None and np.abs(motion.translations[:, joint]).max() > 1e-6
        if bone.name in written and bone.bone.use_connect and slides:
            written = written | set(line[-2:])
        for constraint in bone.constraints:
            chain = set(line[-getattr(constraint, "chain_count", 1) :])
            if not constraint.mute and chain & written:
                written = written | chain
    return written
