"""A skeleton made ready to give or take motion: its roles, its T-pose and a body with its proportions."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..body.proportions import leg_length
from ..body.skeleton import Skeleton
from ..body.smpl import JOINT, SMPL, TOE_HEIGHT
from ..errors import MotionwrightError
from ..math import rotations as rot
from ..motion import NETWORK_FPS, Motion
from .bone_map import WHERE_TO_MAP, BoneMap, mapped_parent
from .mapping import map_bones
from .roles import ARM, LEG, OBJECT, SIDES, SPINE, role_label
from .stance import Stance, find_stance, sample_frames
from .t_pose import t_pose_turns
from .tree import lineage, nearest_of

_TRUNK = ("pelvis", *SPINE, "neck", "head")


@dataclass(frozen=True, eq=False)
class Humanoid:
    """Attributes:
    bone_map: The map that it was bound with.
    joints: The joint of each mapped role.
    neutral: One frame, with the pose that bones hold when nothing drives them.
    t_pose: (J, 4) each joint's world rotation when the rig stands as `body` does at rest.
    body: An SMPL-layout skeleton with the rig's proportions and size, standing on z = 0.
    home: (3,) the point on the floor that the rig has been placed at.
    """

    bone_map: BoneMap
    joints: dict[str, int]
    neutral: Motion
    t_pose: Floats
    body: Skeleton
    home: Floats

    @property
    def skeleton(self) -> Skeleton:
        return self.neutral.skeleton


def bind(rig: Motion | Skeleton, bone_map: BoneMap | None = None) -> Humanoid:
    """Work out a rig's T-pose. Its motion helps where the rest pose is no pose, or does not stand on the floor."""
    motion = rig if isinstance(rig, Motion) else at_rest(rig)
    skeleton = motion.skeleton
    bone_map = bone_map or map_bones(skeleton)
    joints = bone_map.joints(skeleton)
    stance = find_stance(motion, joints)
    _check_limbs_have_length(stance)
    turns = t_pose_turns(stance)
    turn_of = {joint: turns[role] for role, joint in joints.items()}
    leaders = [nearest_of(skeleton, joint, turn_of) for joint in range(len(skeleton))]
    t_pose = np.array([turns["pelvis"] if leader is None else turn_of[leader] for leader in leaders])

    positions = _body_positions(stance, turns)
    size = leg_length(positions) / leg_length(SMPL.rest_positions)
    standing_height = _height_over_origin(stance, turns["pelvis"], size)
    lowest = positions[[JOINT["left_foot"], JOINT["left_ankle"]], 2].min()
    positions[:, 2] += (
        _height_in_motion(motion, joints, size) if standing_height is None else standing_height
    ) - lowest

    is_object = skeleton.names[0] == OBJECT
    sets_the_floor = is_object and standing_height is not None and not np.ptp(motion.root_positions[:, 2])
    return Humanoid(
        bone_map,
        joints,
        neutral=_neutral(stance, motion),
        t_pose=rot.multiply(t_pose, stance.pose.world_rotations()[0]),
        body=Skeleton(SMPL.names, SMPL.parents, positions),
        home=motion.root_positions[0] * (is_object, is_object, sets_the_floor),
    )


def at_rest(skeleton: Skeleton) -> Motion:
    """One frame of the rest pose."""
    return Motion(skeleton, rot.identity(1, len(skeleton)), skeleton.rest_positions[:1], NETWORK_FPS)


def size_ratio(source: Skeleton, target: Skeleton) -> float:
    """How much larger the target body is, and so how much further it travels."""
    return leg_length(target.rest_positions) / leg_length(source.rest_positions)


def _check_limbs_have_length(stance: Stance) -> None:
    for side in SIDES:
        for upper, lower in (LEG[:2], LEG[1:], ARM[:2], ARM[1:]):
            if np.array_equal(stance.positions[f"{side}_{upper}"], stance.positions[f"{side}_{lower}"]):
                raise MotionwrightError(
                    f"The {role_label(f'{side}_{upper}')} has no length: map another bone {WHERE_TO_MAP}."
                )


def _neutral(stance: Stance, motion: Motion) -> Motion:
    """The stance, with the bones above the pelvis at rest and an object where it stands."""
    rotations, root_positions = stance.pose.rotations.copy(), stance.pose.root_positions
    rotations[0, lineage(motion.skeleton, stance.joints["pelvis"])] = rot.IDENTITY
    if motion.skeleton.names[0] == OBJECT:
        rotations[0, 0], root_positions = motion.rotations[0, 0], motion.root_positions[:1]
    return replace(stance.pose, rotations=rotations, root_positions=root_positions)


def _body_positions(stance: Stance, turns: dict[str, Floats]) -> Floats:
    """(22, 3) joints in the T-pose, with the pelvis at the origin. Those with no bone go where SMPL would have them."""
    placed = {"pelvis": np.zeros(3)}
    for role in SMPL.names:
        if role in stance.joints and (parent := mapped_parent(role, stance.joints)):
            placed[role] = placed[parent] + rot.rotate(turns[parent], stance.positions[role] - stance.positions[parent])
    known = [role for role in _TRUNK if role in placed]
    heights = {role: SMPL.rest_positions[JOINT[role], 2] for role in _TRUNK}
    known_heights, known_axes = [heights[role] for role in known], np.array([placed[role] for role in known]).T
    for role in set(_TRUNK) - set(known):
        placed[role] = np.array([np.interp(heights[role], known_heights, axis) for axis in known_axes])
    for side in SIDES:
        placed.setdefault(f"{side}_collar", (placed["neck"] + placed[f"{side}_shoulder"]) / 2)
        shin = np.linalg.norm(placed[f"{side}_ankle"] - placed[f"{side}_knee"])
        toes = SMPL.offsets[JOINT[f"{side}_foot"]] * shin / np.linalg.norm(SMPL.offsets[JOINT["left_ankle"]])
        placed.setdefault(f"{side}_foot", placed[f"{side}_ankle"] + toes)
    return np.array([placed[role] for role in SMPL.names])


def _height_over_origin(stance: Stance, upright: Floats, size: float) -> float | None:
    """How high the foot's lowest joint is, if the rest pose stands on the plane through the rig's origin."""
    if not stance.is_rest or "left_foot" not in stance.joints:
        return None
    height = min(float(rot.rotate(upright, stance.positions[role])[2]) for role in ("left_foot", "left_ankle"))
    return height if _is_sole_height(height, size) else None


def _height_in_motion(motion: Motion, joints: dict[str, int], size: float) -> float:
    """How high the toes are when they are down, if the motion is on the floor z = 0; otherwise a usual height."""
    if "left_foot" in joints and "right_foot" in joints:
        toes = sample_frames(motion).positions()[:, [joints["left_foot"], joints["right_foot"]], 2]
        if _is_sole_height(height := float(np.quantile(toes.min(axis=1), 0.3)), size):
            return height
    return TOE_HEIGHT * size


def _is_sole_height(height: float, size: float) -> bool:
    return -0.01 * size < height < 0.08 * size
