"""Guessing a skeleton's bone map: limbs by name or else by structure, then the rest from the hierarchy."""

import numpy as np

from ..body.skeleton import Skeleton
from ..body.smpl import other_side
from ..math import rotations as rot
from .bone_map import BoneMap
from .families import match_family
from .fingers import find_fingers
from .roles import ARM, LEG, LIMB_ROLES, OBJECT, ROLES, SIDES, SPINE
from .structure import find_head, find_limbs
from .tree import children, common_ancestor, lineage, path

_NEARLY_ALL_LIMB_BONES = 10
_TOO_FEW_TO_MEAN_ANYTHING = 6


def map_bones(skeleton: Skeleton) -> BoneMap:
    """The best guess, which lacks the roles that nothing in the skeleton seems to play."""
    family, joints = match_family(skeleton.names)
    named = {role: joints[role] for role in LIMB_ROLES if role in joints}
    found = find_limbs(skeleton) if len(named) < len(LIMB_ROLES) else {}
    if found and not _patches_a_lost_bone(named, found):
        family, joints = "Structure", found | ({"head": joints["head"]} if "head" in joints else {})
    if len(joints) < _TOO_FEW_TO_MEAN_ANYTHING:
        return BoneMap({}, "Unknown")
    if "head" not in joints and joints.keys() >= set(LIMB_ROLES) and (head := find_head(skeleton, joints)):
        joints["head"] = head
    joints |= _trunk(skeleton, joints)
    for side in SIDES:
        joints |= _extremities(skeleton, joints, side)
    if _is_mirrored(skeleton, joints):
        joints = {other_side(role): joint for role, joint in joints.items()}
    bones = {role: skeleton.names[joints[role]] for role in ROLES if role in joints}
    return BoneMap({role: name for role, name in bones.items() if name != OBJECT}, family)


def _patches_a_lost_bone(named: dict[str, int], found: dict[str, int]) -> bool:
    """Whether a known rig lacks a bone, and the structure would make up for it by shifting that limb's others."""
    limbs = [[f"{side}_{part}" for part in limb] for side in SIDES for limb in (ARM, LEG)]
    return len(named) >= _NEARLY_ALL_LIMB_BONES and any(
        named.get(role, found[role]) != found[role] for limb in limbs if set(limb) - set(named) for role in limb
    )


def _is_mirrored(skeleton: Skeleton, joints: dict[str, int]) -> bool:
    """Whether the bones named left are on the right of a standing character, as when it is scaled by -1."""
    needed = ("left_hip", "right_hip", "left_ankle", "left_foot", "head")
    if not joints.keys() >= set(needed):
        return False
    hip, other_hip, ankle, toes, head = skeleton.rest_positions[[joints[role] for role in needed]]
    up, leg, foot = rot.normalize(np.array([head - hip, hip - ankle, toes - ankle]))
    return bool(up @ leg > 0.8 and np.cross(rot.normalize(hip - other_hip), leg) @ foot < -0.5)


def _trunk(skeleton: Skeleton, joints: dict[str, int]) -> dict[str, int]:
    """The root, pelvis, spine, neck and collars: the joints between the limbs and the head."""
    hips = _pair(joints, "hip") or _pair(joints, "knee")
    arms = _pair(joints, "shoulder") or _pair(joints, "elbow")
    if not hips or not arms:
        return {}
    chest = common_ancestor(skeleton, *arms)
    if chest == joints.get("neck"):
        chest = skeleton.parents[chest]
    pelvis = _pelvis(skeleton, hips, chest)
    trunk = {"pelvis": pelvis}
    above = [joint for joint in lineage(skeleton, pelvis)[:-1] if skeleton.names[joint] != OBJECT]
    if above:
        trunk["root"] = next((joint for joint in above if skeleton.names[joint].lower() == "root"), above[0])

    spine = path(skeleton, pelvis, chest)
    if len(spine) > 2:
        spine = [spine[0], spine[(len(spine) - 1) // 2], spine[-1]]
    trunk |= zip(SPINE if len(spine) != 2 else SPINE[::2], spine, strict=False)

    ends = {"neck": "head", "left_collar": "left_shoulder", "right_collar": "right_shoulder"}
    for role, end in ends.items():
        if role not in joints and end in joints and (between := path(skeleton, chest, joints[end])[:-1]):
            trunk[role] = between[0]
    return trunk


def _pair(joints: dict[str, int], part: str) -> list[int]:
    both = [joints[f"{side}_{part}"] for side in SIDES if f"{side}_{part}" in joints]
    return both if len(both) == 2 else []


def _pelvis(skeleton: Skeleton, hips: list[int], chest: int) -> int:
    """The joint that carries both legs and spine, unless that is a root on the floor."""
    rest = skeleton.rest_positions
    carrier, middle = common_ancestor(skeleton, *hips, chest), rest[hips].mean(axis=0)
    is_near = np.linalg.norm(rest[carrier] - middle) < 2 * np.linalg.norm(rest[hips[0]] - rest[hips[1]])
    return carrier if is_near and skeleton.names[carrier] != OBJECT else common_ancestor(skeleton, *hips)


def _extremities(skeleton: Skeleton, joints: dict[str, int], side: str) -> dict[str, int]:
    found = {}
    if f"{side}_wrist" in joints:
        found = {f"{side}_{part}": joint for part, joint in find_fingers(skeleton, joints[f"{side}_wrist"]).items()}
    if f"{side}_foot" not in joints and f"{side}_ankle" in joints:
        lengths = np.linalg.norm(skeleton.offsets, axis=-1)
        toes = [joint for joint in children(skeleton, joints[f"{side}_ankle"]) if lengths[joint] > 0]
        if toes:
            found[f"{side}_foot"] = max(toes, key=lambda joint: lengths[joint])
    return found
