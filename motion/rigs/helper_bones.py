"""Poses for the bones that have no role but should not stay at rest."""

import re

import numpy as np

from ..arrays import Floats
from ..body.proportions import leg_length
from ..math import rotations as rot
from .bone_map import mapped_parent
from .humanoid import Humanoid
from .roles import SIDES, SPINE
from .tree import descendants, lineage, path

_TWIST_NAME = re.compile("twist|roll", re.IGNORECASE)


def shared_bends(rig: Humanoid, rotations: dict[int, Floats]) -> dict[int, Floats]:
    """Rotations from the T-pose for extra spine and neck bones, between those (T, 4) of their mapped neighbours."""
    lengths = np.linalg.norm(rig.skeleton.offsets, axis=-1)
    shared = {}
    for role in (*SPINE[1:], "head"):
        parent = mapped_parent(role, rig.joints)
        if role in rig.joints and parent:
            start, end = rig.joints[parent], rig.joints[role]
            chain = path(rig.skeleton, start, end) if start in lineage(rig.skeleton, end) else []
            along = np.cumsum(lengths[chain])
            for joint, distance in zip(chain[:-1], along, strict=False):
                shared[joint] = rot.slerp(rotations[start], rotations[end], distance / max(along[-1], 1e-12))
    return shared


def forearm_twists(rig: Humanoid, rotations: dict[int, Floats]) -> dict[int, Floats]:
    """Rotations for forearm twist bones, which take more of the hand's roll the nearer they are to it."""
    rest = rig.skeleton.rest_positions
    twists = {}
    for side in SIDES:
        elbow, wrist = rig.joints[f"{side}_elbow"], rig.joints[f"{side}_wrist"]
        forearm = rest[wrist] - rest[elbow]
        axis = rot.rotate(rig.t_pose[elbow], rot.normalize(forearm))
        hand = rot.multiply(rot.inverse(rotations[elbow]), rotations[wrist])
        hand = np.where(hand[:, :1] < 0, -hand, hand)
        roll = 2 * np.arctan2(hand[:, 1:] @ axis, hand[:, 0])
        for joint in set(descendants(rig.skeleton, elbow)) - {wrist, *descendants(rig.skeleton, wrist)}:
            if _TWIST_NAME.search(rig.skeleton.names[joint]):
                share = np.clip((rest[joint] - rest[elbow]) @ forearm / (forearm @ forearm), 0, 1)
                twists[joint] = rot.multiply(rotations[elbow], rot.rotvec_to_quat(share * roll[:, None] * axis))
    return twists


def ik_targets(rig: Humanoid) -> dict[int, int]:
    """The hand or foot that each IK target follows: a bone outside the body that rests on that joint."""
    pelvis, rest = rig.joints["pelvis"], rig.skeleton.rest_positions
    in_body = {*descendants(rig.skeleton, pelvis)}
    in_body |= {above for joint in rig.joints.values() for above in lineage(rig.skeleton, joint)}
    ends = [rig.joints[f"{side}_{part}"] for side in SIDES for part in ("wrist", "ankle")]
    near = 0.002 * leg_length(rig.body.rest_positions)
    return {
        joint: end
        for joint in range(len(rig.skeleton))
        for end in ends
        if joint not in in_body and np.linalg.norm(rest[joint] - rest[end]) < near
    }
