"""A skeleton made ready to give or take motion: its roles, its T-pose and a body with its proportions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..body.extent import Extent
from ..body.proportions import leg_length, leg_ratio
from ..body.skeleton import Skeleton
from ..body.smpl import FEET, JOINT, SMPL, TOE_HEIGHT
from ..errors import MotionwrightError
from ..math import rotations as rot
from ..motion import NETWORK_FPS, Motion
from .bone_map import WHERE_TO_MAP, BoneMap, mapped_parent
from .mapping import map_bones
from .roles import ARM, LEG, OBJECT, SIDES, SPINE, role_label
from .skin import body_extent
from .stance import Stance, find_stance, sample_frames
from .t_pose import t_pose_rotations
from .tree import lineage, nearest_of

_TRUNK = ("pelvis", *SPINE, "neck", "head")
_SOLE_OFF_ORIGIN = 0.1  # metres on the standard body


@dataclass(frozen=True, eq=False)
class Humanoid:
    """Attributes:
    bone_map: The map that it was bound with.
    joints: The joint of each mapped role.
    neutral: One frame, with the pose that bones hold when nothing drives them.
    t_pose: (J, 4) each joint's world rotation when the rig stands as `body` does at rest.
    body: An SMPL-layout skeleton with the rig's proportions, size and extent, its soles on z = 0.
    home: (3,) the point on the floor that the rig stands at.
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
    rotations = t_pose_rotations(stance)
    rotation_of = {joint: rotations[role] for role, joint in joints.items()}
    leaders = [nearest_of(skeleton, joint, rotation_of) for joint in range(len(skeleton))]
    t_pose = np.array([rotations["pelvis"] if leader is None else rotation_of[leader] for leader in leaders])
    t_pose = rot.multiply(t_pose, stance.pose.world_rotations()[0])

    positions = _body_positions(stance, rotations)
    size = leg_ratio(positions)
    extent = skeleton.extent and body_extent(skeleton.extent, motion, joints, t_pose)
    lowest = positions[[JOINT["left_foot"], JOINT["left_ankle"]], 2].min()
    over_origin = _height_over_origin(stance, rotations["pelvis"])
    stands_on_origin = "left_foot" in joints and _is_sole_height(over_origin, size)
    if extent and (on_feet := np.isin(extent.joints, FEET)).any():
        height = lowest - (positions[extent.joints, 2] + extent.offsets[:, 2] - extent.radii)[on_feet].min()
        positions[:, 2] += height - lowest
        _move_lacking_toes(positions, extent, joints, size)
        sole = _height_over_origin(stance, rotations["pelvis"], ["left_ankle"]) - positions[FEET[0], 2]
        stands_on_origin |= abs(sole) < _SOLE_OFF_ORIGIN * size
    else:
        positions[:, 2] += (over_origin if stands_on_origin else _height_in_motion(motion, joints, size)) - lowest

    is_object = skeleton.names[0] == OBJECT
    sets_the_floor = is_object and stands_on_origin and not np.ptp(motion.root_positions[:, 2])
    return Humanoid(
        bone_map,
        joints,
        neutral=_neutral(stance, motion),
        t_pose=t_pose,
        body=Skeleton(SMPL.names, SMPL.parents, positions, extent),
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


def _body_positions(stance: Stance, rotations: dict[str, Floats]) -> Floats:
    """(22, 3) joints in the T-pose, with the pelvis at the origin. Those with no bone go where SMPL would have them."""
    positions = {"pelvis": np.zeros(3)}
    for role in SMPL.names:
        if role in stance.joints and (parent := mapped_parent(role, stance.joints)):
            positions[role] = positions[parent] + rot.rotate(
                rotations[parent], stance.positions[role] - stance.positions[parent]
            )
    known = [role for role in _TRUNK if role in positions]
    heights = {role: SMPL.rest_positions[JOINT[role], 2] for role in _TRUNK}
    known_heights, known_axes = [heights[role] for role in known], np.array([positions[role] for role in known]).T
    for role in set(_TRUNK) - set(known):
        positions[role] = np.array([np.interp(heights[role], known_heights, axis) for axis in known_axes])
    for side in SIDES:
        positions.setdefault(f"{side}_collar", (positions["neck"] + positions[f"{side}_shoulder"]) / 2)
        shin = np.linalg.norm(positions[f"{side}_ankle"] - positions[f"{side}_knee"])
        toes = SMPL.offsets[JOINT[f"{side}_foot"]] * shin / np.linalg.norm(SMPL.offsets[JOINT["left_ankle"]])
        positions.setdefault(f"{side}_foot", positions[f"{side}_ankle"] + toes)
    return np.array([positions[role] for role in SMPL.names])


def _move_lacking_toes(positions: Floats, extent: Extent, joints: dict[str, int], size: float) -> None:
    """A foot with no toe bone rolls over the tip of its mesh, so that is where its toe joint belongs."""
    for ankle, toe in zip(FEET[:2], FEET[2:], strict=True):
        if SMPL.names[toe] not in joints and (own := extent.joints == ankle).any():
            tip = extent.offsets[own][np.argmin(extent.offsets[own, 1] - extent.radii[own])]
            if tip[1] < size * SMPL.offsets[toe, 1] / 2:
                positions[toe] = *(positions[ankle] + tip)[:2], TOE_HEIGHT * size / 2


def _height_over_origin(stance: Stance, upright: Floats, roles: Sequence[str] = ("left_foot", "left_ankle")) -> float:
    """How far the lowest of these joints rests over the rig's origin; infinite if the rest pose is no pose."""
    heights = [float(rot.rotate(upright, stance.positions[role])[2]) for role in roles if role in stance.joints]
    return min(heights) if stance.is_rest else np.inf


def _height_in_motion(motion: Motion, joints: dict[str, int], size: float) -> float:
    """How high the toes are when they are down, if the motion is on the floor z = 0; otherwise a usual height."""
    if "left_foot" in joints and "right_foot" in joints:
        toes = sample_frames(motion).positions()[:, [joints["left_foot"], joints["right_foot"]], 2]
        if _is_sole_height(height := float(np.quantile(toes.min(axis=1), 0.3)), size):
            return height
    return TOE_HEIGHT * size


def _is_sole_height(height: float, size: float) -> bool:
    return -0.01 * size < height < 0.08 * size
