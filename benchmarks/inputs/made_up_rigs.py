"""Skeletons in each convention, made by code so that their true roles and T-pose are known."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.skeleton import Skeleton, joint_positions
from ...motion.body.smpl import JOINT
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ...motion.rigs.humanoid import at_rest
from ...motion.rigs.posing import frames_of, repose
from ...motion.rigs.roles import FINGERS, SIDES

# A person whose proportions are not SMPL's, in a T-pose: each joint's parent and offset. Right joints mirror the left.
_TRUNK = {
    "pelvis": ("root", (0, 0, 1.0)),
    "spine1": ("pelvis", (0, 0.01, 0.1)),
    "spine2": ("spine1", (0, 0, 0.11)),
    "extra_spine": ("spine2", (0, 0.005, 0.08)),
    "spine3": ("extra_spine", (0, 0.005, 0.08)),
    "neck": ("spine3", (0, 0.01, 0.15)),
    "extra_neck": ("neck", (0, -0.01, 0.05)),
    "head": ("extra_neck", (0, -0.01, 0.05)),
}
_LEFT = {
    "collar": ("spine3", (0.04, 0, 0.1)),
    "shoulder": ("collar", (0.14, 0.02, 0)),
    "arm_twist": ("shoulder", (0.15, 0, 0)),
    "elbow": ("arm_twist", (0.15, 0, 0)),
    "forearm_twist": ("elbow", (0.13, 0, 0)),
    "wrist": ("forearm_twist", (0.13, 0, 0)),
    "hip": ("pelvis", (0.1, 0, -0.05)),
    "knee": ("hip", (0, 0, -0.46)),
    "ankle": ("knee", (0, 0, -0.4)),
    "foot": ("ankle", (0, -0.14, -0.07)),
}
_KNUCKLES = ((0.03, -0.03, -0.01), (0.09, -0.03, 0), (0.095, -0.01, 0), (0.09, 0.01, 0), (0.085, 0.03, 0))
_PARTS = ("collar", "shoulder", "elbow", "wrist", "hip", "knee", "ankle", "foot")
_CENTRE = ("pelvis", "spine1", "spine2", "spine3", "neck", "head")


@dataclass(frozen=True, kw_only=True)
class Convention:
    """Attributes:
    centre: Names for the pelvis, three spine bones, neck and head.
    parts: Names for a side's collar to toes.
    sided: How a side and a part make a name, from `Side`, `side`, `S`, `s` and `part`.
    finger: A finger bone's `part`, from `Finger`, `finger` and `number`; empty for no fingers.
    extras: Names for a `root` and the other joints without a role that the rig has.
    arm_drop: Degrees that the arms hang below a T at rest.
    no_pose: Whether every bone lies along +X at rest.
    y_up: Whether the armature's own space is Y up, with the object turned to stand it up.
    unit: Metres in the armature's unit, and so the object's scale.
    points_up: Whether bones point straight up, and not at their children.
    """

    centre: str
    parts: str
    sided: str
    finger: str = ""
    prefix: str = ""
    extras: dict[str, str] = field(default_factory=dict)
    arm_drop: float = 0
    no_pose: bool = False
    y_up: bool = False
    unit: float = 1
    points_up: bool = False


_SMPLX = {
    "centre": " ".join(_CENTRE),
    "parts": " ".join(_PARTS),
    "sided": "{side}_{part}",
    "finger": "{finger}{number}",
}
_MIXAMO = {
    "centre": "Hips Spine Spine1 Spine2 Neck Head",
    "parts": "Shoulder Arm ForeArm Hand UpLeg Leg Foot ToeBase",
    "sided": "{Side}{part}",
}


def _convention(names: dict[str, str], **rest: object) -> Convention:
    return Convention(**names, **rest)  # type: ignore[arg-type]


CONVENTIONS = {
    "SMPL-X add-on": _convention(_SMPLX, extras={"root": "root"}, points_up=True),
    "Meshcapade add-on": _convention(_SMPLX, extras={"root": "root"}, y_up=True, unit=0.01, points_up=True),
    "SMPL add-on": Convention(
        centre="Pelvis Spine1 Spine2 Spine3 Neck Head",
        parts="Collar Shoulder Elbow Wrist Hip Knee Ankle Foot",
        sided="{S}_{part}",
        prefix="f_avg_",
        extras={"root": "root"},
        y_up=True,
        points_up=True,
    ),
    "Mixamo": _convention(_MIXAMO, finger="Hand{Finger}{number}", prefix="mixamorig:", y_up=True, unit=0.01),
    "Unreal": Convention(
        centre="pelvis spine_01 spine_02 spine_04 neck_01 head",
        parts="clavicle upperarm lowerarm hand thigh calf foot ball",
        sided="{part}_{s}",
        finger="{finger}_0{number}",
        extras={"root": "root", "extra_spine": "spine_03", "extra_neck": "neck_02"},
        arm_drop=50,
        unit=0.01,
    ),
    "VRoid": Convention(
        centre="C_Hips C_Spine C_Chest C_UpperChest C_Neck C_Head",
        parts="Shoulder UpperArm LowerArm Hand UpperLeg LowerLeg Foot ToeBase",
        sided="{S}_{part}",
        finger="{Finger}{number}",
        prefix="J_Bip_",
        extras={"root": "Root"},
    ),
    "Daz": Convention(
        centre="hip abdomenLower abdomenUpper chestUpper neckLower head",
        parts="Collar ShldrBend ForearmBend Hand ThighBend Shin Foot Toe",
        sided="{s}{part}",
        extras={"extra_spine": "chestLower", "arm_twist": "ShldrTwist", "forearm_twist": "ForearmTwist"},
        arm_drop=45,
    ),
    "BVH with no pose": _convention(_MIXAMO, extras={"root": "Reference"}, no_pose=True, y_up=True, unit=0.01),
    "Nameless": Convention(
        centre="b1 b2 b3 b4 b5 b6",
        parts="c1 c2 c3 c4 c5 c6 c7 c8",
        sided="{part}{number}",
        extras={"root": "b0", "extra_spine": "b7", "arm_twist": "c9", "forearm_twist": "c10"},
        arm_drop=30,
    ),
}


@dataclass(frozen=True, eq=False)
class MadeUpRig:
    """Attributes:
    skeleton: At rest, in metres with Z up.
    bones: The true bone of each role.
    from_t_pose: By role, how (4,) its bone has turned in the world between the T-pose and rest.
    """

    skeleton: Skeleton
    bones: dict[str, str]
    from_t_pose: dict[str, Floats]

    def playing(self, body: Motion) -> Motion:
        """An SMPL-layout motion on this rig, by its true T-pose, with the feet about as far off the floor."""
        world, names = body.world_rotations(), self.skeleton.names
        turned = {
            names.index(bone): rot.multiply(world[:, JOINT[role]], rot.inverse(self.from_t_pose[role]))
            for role, bone in self.bones.items()
            if role in JOINT
        }
        rest = frames_of(at_rest(self.skeleton), np.zeros(len(body), int))
        pelvis = body.root_positions * _TRUNK["pelvis"][1][2] / body.skeleton.rest_positions[0, 2]
        return replace(repose(rest, turned, {names.index(self.bones["pelvis"]): pelvis}), fps=body.fps)


def make_rig(convention: Convention, rng: np.random.Generator | None = None) -> MadeUpRig:
    """With `rng`, bones get random lengths, and limbs a random rest pose."""
    joints = _joints(convention, rng)
    roles = list(joints)
    parents = tuple(roles.index(parent) if parent else -1 for _, parent, _ in joints.values())
    offsets = np.array([offset for _, _, offset in joints.values()])
    drop, forward, bend, splay = (
        rng.uniform((-20, -10, 0, 0), (85, 10, 50, 15)) if rng else (convention.arm_drop, 0, 0, 0)
    )

    turns = rot.identity(len(roles))
    for joint, role in enumerate(roles):
        sign = -1 if role.startswith("right") else 1
        swing = {"shoulder": (0, drop, -forward), "elbow": (0, 0, -bend), "hip": (0, -splay, 0), "ankle": (0, splay, 0)}
        own = rot.rotvec_to_quat(np.radians(swing.get(role.partition("_")[2], (0, 0, 0))) * (1, sign, sign))
        turns[joint] = rot.multiply(turns[parents[joint]] if joint else rot.IDENTITY, own)
        if convention.no_pose and role != "root":
            along = offsets[parents.index(joint)] if joint in parents else offsets[joint]
            roll = rot.rotvec_to_quat(np.array([1.3 * joint, 0.0, 0.0]))
            turns[joint] = rot.multiply(roll, rot.from_to(along, np.array([1.0, 0.0, 0.0])))

    positions = joint_positions(parents, offsets, turns, offsets[0])
    if not convention.no_pose:
        positions[roles[0] == "root" :, 2] += 0.02 - positions[roles.index("left_foot"), 2]
    names = tuple(convention.prefix + name for name, _, _ in joints.values())
    bones = {role: name for role, name in zip(roles, names, strict=True) if "extra" not in role and "twist" not in role}
    return MadeUpRig(Skeleton(names, parents, positions), bones, dict(zip(roles, turns, strict=True)))


def _joints(convention: Convention, rng: np.random.Generator | None) -> dict[str, tuple[str, str, Floats]]:
    """By role: the name, the parent's role and the offset in the T-pose."""
    left = dict(_LEFT)
    names = (
        dict(zip(_CENTRE + _PARTS, f"{convention.centre} {convention.parts}".split(), strict=True)) | convention.extras
    )
    for finger, knuckle in zip(FINGERS, _KNUCKLES, strict=True):
        bone = (0.025, -0.02, -0.012) if finger == "thumb" else (0.03, 0, 0)
        for number in (1, 2, 3) if convention.finger else ():
            left[f"{finger}{number}"] = ("wrist", knuckle) if number == 1 else (f"{finger}{number - 1}", bone)
            names[f"{finger}{number}"] = convention.finger.format(Finger=finger.title(), finger=finger, number=number)
    table = {"root": ("", (0, 0, 0)), **_TRUNK, **left}
    stretch = {part: rng.uniform(0.88, 1.12) if rng else 1.0 for part in table}

    joints = {}
    for number, side in enumerate(SIDES):
        for part in (part for part in table if part in names and (part in left or not number)):
            parent, offset = table[part][0], stretch[part] * np.array(table[part][1], dtype=float)
            while parent and parent not in names:
                parent, offset = table[parent][0], offset + table[parent][1]
            if part in left:
                words = {"Side": side.title(), "side": side, "S": side[0].upper(), "s": side[0], "number": number}
                name = convention.sided.format(part=names[part], **words)
                offset[0] *= -1 if number else 1
                joints[f"{side}_{part}"] = (name, f"{side}_{parent}" if parent in left else parent, offset)
            else:
                joints[part] = (names[part], parent, offset)
    return joints
