"""The parts of a humanoid that a bone can play, named as SMPL-X names its joints.

The add-on reads this when it registers, so it imports no numpy.
"""

from enum import StrEnum

OBJECT = ""
"""The name of joint 0 where it stands for the armature object. No bone can have it."""

SIDES = ("left", "right")
LEG = ("hip", "knee", "ankle")
ARM = ("shoulder", "elbow", "wrist")
SPINE = ("spine1", "spine2", "spine3")
FINGERS = ("thumb", "index", "middle", "ring", "pinky")

LIMB_ROLES = tuple(f"{side}_{part}" for side in SIDES for part in (*ARM, *LEG))
REQUIRED_ROLES = ("pelvis", "head", *LIMB_ROLES)
FINGER_ROLES = tuple(f"{side}_{finger}{number}" for side in SIDES for finger in FINGERS for number in (1, 2, 3))
ROLES = (
    *("root", "pelvis", *SPINE, "neck", "head"),
    *(f"{side}_{part}" for side in SIDES for part in ("collar", *ARM)),
    *(f"{side}_{part}" for side in SIDES for part in (*LEG, "foot")),
    *FINGER_ROLES,
)

# SMPL names joints and animators name bones, so its `shoulder` is their upper arm and its `foot` their toes.
_BONE_OF_JOINT = {
    "pelvis": "hips",
    "spine1": "lower spine",
    "spine2": "middle spine",
    "spine3": "chest",
    "collar": "clavicle",
    "shoulder": "upper arm",
    "elbow": "forearm",
    "wrist": "hand",
    "hip": "thigh",
    "knee": "shin",
    "ankle": "foot",
    "foot": "toes",
}


def role_label(role: str) -> str:
    """What an animator calls the bone: `left forearm` for `left_elbow`."""
    side, _, part = role.rpartition("_")
    bone = _BONE_OF_JOINT.get(part) or (f"{part[:-1]} {part[-1]}" if role in FINGER_ROLES else part)
    return f"{side} {bone}".strip()


class RootMotion(StrEnum):
    """What carries the travel over the floor."""

    HIPS = "hips"
    BONE = "bone"
    OBJECT = "object"
    IN_PLACE = "in-place"
