"""A MuJoCo humanoid with a skeleton's own proportions."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.collision_shapes import collision_shapes_of
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import SMPL
from .anatomy import BODIES, DAMPING_TIME, LEG_BODIES, MIDDLES, RANGES, STIFFNESSES, strength_of

SOLID = 1
"""The collision bit of the floor and the scene."""
MOST_PEOPLE = 5
"""In one world: MuJoCo has 31 collision bits, and each person takes six."""

_NET_FORCE = 3  # a contact sensor's `reduce`
_LEEWAY = np.radians(5)
_ARMATURE = 0.01  # kg m squared
# Which part of the body each joint's shape belongs to, and the parts that each keeps out of. Shoulders keep out
# of none: upper arms lie against the chest in most poses.
_PARTS = {
    "trunk": ("pelvis", "spine1", "spine2", "spine3", "neck", "head"),
    "shoulders": ("left_collar", "left_shoulder", "right_collar", "right_shoulder"),
    "left leg": ("left_hip", "left_knee", "left_ankle"),
    "right leg": ("right_hip", "right_knee", "right_ankle"),
    "left arm": ("left_elbow", "left_wrist"),
    "right arm": ("right_elbow", "right_wrist"),
}
_AVOIDS = {
    "left leg": ("right leg",),
    "left arm": ("trunk", "left leg", "right leg", "right arm"),
    "right arm": ("trunk", "left leg", "right leg"),
}
_ALL_BITS = 2**31 - 1


def add_humanoid(spec: Any, skeleton: Skeleton, person: int, fixed: Sequence[int]) -> None:
    """Add bodies, damped joints, and sensors of momentum to an `MjSpec`. Bodies are named `PERSON/JOINT`."""
    strength, offsets = strength_of(skeleton), skeleton.offsets
    bodies = {0: spec.worldbody.add_body(name=f"{person}/pelvis", pos=skeleton.rest_positions[0])}
    bodies[0].add_freejoint()
    for servo, joint in enumerate(BODIES[1:]):
        name = f"{person}/{SMPL.names[joint]}"
        bodies[joint] = bodies[SMPL.parents[joint]].add_body(name=name, pos=offsets[joint])
        if joint in fixed:
            continue
        bodies[joint].quat = MIDDLES[servo]
        bodies[joint].add_joint(
            type=mujoco.mjtJoint.mjJNT_BALL,
            range=(0, RANGES[servo]),
            armature=_ARMATURE * strength,
            damping=DAMPING_TIME * strength * STIFFNESSES[servo],
        )

    shapes = collision_shapes_of(skeleton)
    for joint, ends, radius, mass in zip(shapes.joints.tolist(), shapes.ends, shapes.radii, shapes.masses, strict=True):
        kind, avoids = _collision_bits(SMPL.names[joint], person)
        # Skin slides on skin; the scene's friction takes over where they touch it.
        bodies[joint].add_geom(
            type=mujoco.mjtGeom.mjGEOM_CAPSULE,
            fromto=np.ravel(ends),
            size=(radius, 0, 0),
            mass=mass,
            contype=kind,
            conaffinity=avoids,
            condim=1,
            solref=(0.06, 1),
            group=1,
        )
    for kind in (mujoco.mjtSensor.mjSENS_SUBTREELINVEL, mujoco.mjtSensor.mjSENS_SUBTREEANGMOM):
        spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_BODY, objname=f"{person}/pelvis")


def allow_poses(model: Any, qpos: Floats, person: int = 0) -> None:
    """Widen a person's joint limits to admit the poses (T, 83). Rigs twist bones in ways that real joints cannot."""
    angles = 2 * np.arccos(np.minimum(np.abs(qpos[:, 7::4]).min(axis=0), 1))
    for servo, angle in enumerate(angles):
        joint = model.body_jntadr[person * len(BODIES) + servo + 2]
        if joint >= 0:
            model.jnt_range[joint, 1] = max(RANGES[servo], angle + _LEEWAY)


def let_legs_cross(model: Any) -> None:
    """Let the legs of a world's only person pass through each other."""
    model.geom_conaffinity[np.isin(model.geom_bodyid - 1, LEG_BODIES)] &= ~own_bits(0)


def own_bits(person: int) -> int:
    """The collision bits of a person's own parts."""
    return (2 ** len(_PARTS) - 1) << (1 + len(_PARTS) * person)


def add_contact_sensors(spec: Any, person: int) -> None:
    """For each body, the net force of the scene on it, and where that acts."""
    data = 1 << mujoco.mjtConDataField.mjCONDATA_FORCE.value | 1 << mujoco.mjtConDataField.mjCONDATA_POS.value
    for joint in BODIES:
        spec.add_sensor(
            type=mujoco.mjtSensor.mjSENS_CONTACT,
            objtype=mujoco.mjtObj.mjOBJ_BODY,
            objname="world",
            reftype=mujoco.mjtObj.mjOBJ_BODY,
            refname=f"{person}/{SMPL.names[joint]}",
            intprm=(data, _NET_FORCE, 1),
        )


def _collision_bits(joint: str, person: int) -> tuple[int, int]:
    """MuJoCo's `contype` and `conaffinity`. Everything avoids the scene and other people."""
    first = 1 + len(_PARTS) * person
    bit = {part: 1 << (first + index) for index, part in enumerate(_PARTS)}
    part = next(part for part, joints in _PARTS.items() if joint in joints)
    others = _ALL_BITS & ~own_bits(person)
    return bit[part], others | sum(bit[avoided] for avoided in _AVOIDS.get(part, ()))
