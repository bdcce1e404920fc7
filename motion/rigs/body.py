"""From any humanoid to the SMPL-layout body that jobs work on, and a job's change back again."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..body.proportions import leg_length
from ..body.skeleton import Skeleton, world_to_local
from ..body.smpl import FEET, JOINT, SMPL
from ..math import rotations as rot
from ..motion import Motion
from .bone_map import BoneMap, mapped_parent
from .humanoid import Humanoid, bind
from .mapping import map_bones
from .posing import repose
from .roles import LIMB_ROLES, SPINE
from .tree import common_ancestor, lineage


def to_body(motion: Motion, bone_map: BoneMap | None = None) -> Motion:
    """The motion on an SMPL-layout skeleton with the rig's own proportions and size, so that the joints coincide."""
    if bone_map is None and motion.translations is None and _is_body(motion.skeleton):
        return motion
    return body_motion(motion, bind(motion, bone_map))


def body_motion(motion: Motion, rig: Humanoid) -> Motion:
    """`to_body`, for a rig that is bound already."""
    joints, body = rig.joints, rig.body
    positions, from_rest = motion.in_world()
    from_t_pose = rot.multiply(from_rest, rot.inverse(rig.t_pose))
    hips = [joints["left_hip"], joints["right_hip"]]

    world = np.empty((len(motion), len(SMPL), 4))
    # Some rigs swing both legs on a bone of their own below the hips, and that bone is the true pelvis.
    world[:, 0] = from_t_pose[:, max(common_ancestor(rig.skeleton, *hips), joints["pelvis"])]
    for joint, role in enumerate(SMPL.names[1:], start=1):
        world[:, joint] = from_t_pose[:, joints[role]] if role in joints else world[:, SMPL.parents[joint]]
        following = _only_child(role, joints)
        if following and rig.skeleton.parents[joints[following]] != joints[role]:
            # One body joint stands for several bones here, so it points along their chord.
            reach = body.rest_positions[JOINT[following]] - body.rest_positions[joint]
            chord = positions[:, joints[following]] - positions[:, joints[role]]
            if reach.any():
                world[:, joint] = rot.multiply(rot.from_to(rot.rotate(world[:, joint], reach), chord), world[:, joint])

    root_positions = positions[:, hips].mean(axis=1) - rot.rotate(world[:, 0], hips_offset(body))
    return Motion(body, world_to_local(SMPL.parents, world), root_positions, motion.fps, contacts=motion.contacts)


def apply_change(original: Motion, before: Motion, after: Motion, bone_map: BoneMap | None = None) -> Motion:
    """`original`, changed as a job changed its body from `before` to `after`.

    Bones with no place on the body keep their own animation, and whatever the job left alone stays exactly.
    """
    if not len(original) == len(before) == len(after):
        raise ValueError(f"The motions must be equally long, not {len(original)}, {len(before)} and {len(after)}.")
    if original is before:
        return after
    joints = (bone_map or map_bones(original.skeleton)).joints(original.skeleton)
    (positions, world), (start, old), (end, new) = original.in_world(), before.in_world(), after.in_world()
    change = rot.normalize(rot.multiply(new, rot.inverse(old)))
    new_rotations = {
        joints[role]: rot.multiply(change[:, lead], world[:, joints[role]]) for role, lead in leaders(joints)
    }
    new_positions = {
        joints[role]: end[:, JOINT[role]]
        + rot.rotate(change[:, JOINT[role]], positions[:, joints[role]] - start[:, JOINT[role]])
        for role in free_roles(original.skeleton, joints)
    }
    return replace(repose(original, new_rotations, new_positions), contacts=after.contacts)


def changed_bones(original: Motion, changed: Motion) -> set[str]:
    """The names of the joints whose rotation or position differs on any frame. `original` may be one frame."""
    differs = np.any(changed.rotations != original.rotations, axis=(0, 2))
    differs[0] |= np.any(changed.root_positions != original.root_positions)
    if changed.translations is not None:
        before = 0 if original.translations is None else original.translations
        differs |= np.any(changed.translations != before, axis=(0, 2))
    return {original.skeleton.names[joint] for joint in np.flatnonzero(differs)}


def leaders(joints: dict[str, int]) -> list[tuple[str, int]]:
    """Each mapped body role, with the body joint that rotates its bone. A short spine's top bone is the chest."""
    top = next((role for role in reversed(SPINE) if role in joints), None)
    return [(role, JOINT["spine3" if role == top else role]) for role in SMPL.names if role in joints]


def lacking_channels(joints: dict[str, int]) -> Bools:
    """(23,) the body's rotations that no bone can take, and last the root's position, which one always can."""
    return np.array([*(role not in joints for role in SMPL.names), False])


def free_roles(skeleton: Skeleton, joints: dict[str, int]) -> list[str]:
    """The roles that need a position as well as a rotation: the pelvis, and any bone outside the hierarchy."""
    return [
        role
        for role in SMPL.names
        if role in joints
        and ((parent := mapped_parent(role, joints)) is None or joints[parent] not in lineage(skeleton, joints[role]))
    ]


def hips_offset(body: Skeleton) -> Floats:
    """(3,) from the pelvis to the point between the hip joints, which unlike the pelvis is the same on every rig."""
    return body.offsets[[JOINT["left_hip"], JOINT["right_hip"]]].mean(axis=0)


def _only_child(role: str, joints: dict[str, int]) -> str | None:
    below = [other for other in SMPL.names if other in joints and mapped_parent(other, joints) == role]
    return below[0] if len(below) == 1 else None


def _is_body(skeleton: Skeleton) -> bool:
    if (skeleton.names, skeleton.parents) != (SMPL.names, SMPL.parents):
        return False
    bones = [JOINT[role] for role in LIMB_ROLES if not role.endswith(("hip", "shoulder"))]
    alignment = np.sum(rot.normalize(skeleton.offsets[bones]) * rot.normalize(SMPL.offsets[bones]), axis=-1)
    lowest = skeleton.rest_positions[FEET, 2].min() / max(leg_length(skeleton.rest_positions), 1e-9)
    return bool(alignment.min() > 0.97 and -0.02 < lowest < 0.1)
