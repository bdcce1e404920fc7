"""The simulated joints: their order, range of motion, strength and stiffness."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.collision_shapes import collision_shapes_of
from ...motion.body.proportions import stature
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import FEET, HEIGHT, SMPL, other_side
from ...motion.math import rotations as rot

# For the centre and left joints of the standard body: the middle of the range, as degrees about X, Y and Z; how many
# degrees the joint turns from there; its greatest torque in N m; and its servo's stiffness in N m a radian.
_JOINTS = {
    "left_hip": ((-40, -15, 0), 110, 300, 1000),
    "left_knee": ((75, 0, 0), 88, 300, 1000),
    "left_ankle": ((10, 0, 0), 65, 220, 500),
    "spine1": ((15, 0, 0), 65, 300, 1200),
    "spine2": ((5, 0, 0), 45, 300, 1200),
    "spine3": ((5, 0, 0), 45, 250, 1200),
    "neck": ((5, 0, 0), 65, 60, 200),
    "head": ((0, 0, 0), 65, 40, 150),
    "left_collar": ((0, 0, 0), 55, 150, 600),
    "left_shoulder": ((0, 20, -30), 150, 120, 350),
    "left_elbow": ((0, 0, -70), 115, 90, 200),
    "left_wrist": ((0, 0, 0), 120, 25, 30),
}
DAMPING_TIME = 0.06
"""Seconds: each servo's damping over its stiffness."""


def _depth_first(joint: int) -> list[int]:
    children = [child for child, parent in enumerate(SMPL.parents) if parent == joint]
    return [joint, *(below for child in children for below in _depth_first(child))]


BODIES = [joint for joint in _depth_first(0) if not SMPL.names[joint].endswith("_foot")]
"""The 20 SMPL joints that are simulated, in MuJoCo's order: the pelvis, then 19 ball joints. Toes are not."""
SERVOS = BODIES[1:]
BODY = {SMPL.names[joint]: index for index, joint in enumerate(BODIES)}

_ROWS = [_JOINTS.get(SMPL.names[joint]) or _JOINTS[other_side(SMPL.names[joint])] for joint in SERVOS]
_SIGNS = [(1, -1, -1) if SMPL.names[joint].startswith("right") else (1, 1, 1) for joint in SERVOS]
MIDDLES = rot.rotvec_to_quat(np.radians([row[0] for row in _ROWS]) * _SIGNS)
"""(19, 4). MuJoCo limits a ball joint to an angle from its zero, so each joint's zero is the middle of its range."""
RANGES = np.radians([row[1] for row in _ROWS])
TORQUES, STIFFNESSES = (np.array([row[column] for row in _ROWS], dtype=float) for column in (2, 3))

LEG_BODIES = np.array([[BODY[f"{side}_{part}"] for part in ("hip", "knee", "ankle")] for side in ("left", "right")])
ANKLES = FEET[:2]
CARRIERS = np.repeat(collision_shapes_of(SMPL).joints, 2)
"""(N,) the joint that carries each capsule end, laid in one row."""
SOLES = np.array([np.flatnonzero(ankle == CARRIERS) for ankle in ANKLES])
"""(2, 4) among those: each foot's inner heel and toe, then its outer ones."""


def size_of(skeleton: Skeleton) -> float:
    """How many times as tall as the standard body."""
    return stature(skeleton) / HEIGHT


def strength_of(skeleton: Skeleton) -> float:
    """The factor on torques and stiffnesses, which must carry mass (size squared) on levers (size)."""
    return size_of(skeleton) ** 3


def to_qpos(rotations: Floats, root_positions: Floats) -> Floats:
    """MuJoCo's coordinates (..., 83) for SMPL's local rotations (..., 22, 4) and the pelvis's position (..., 3)."""
    balls = rot.multiply(rot.inverse(MIDDLES), rotations[..., SERVOS, :])
    return np.concatenate([root_positions, rotations[..., 0, :], balls.reshape(*balls.shape[:-2], -1)], axis=-1)


def from_qpos(qpos: Floats, rotations: Floats) -> tuple[Floats, Floats]:
    """The reverse of `to_qpos`. The toes are taken from `rotations`."""
    rotations = rotations.astype(np.float64)
    rotations[..., 0, :] = qpos[..., 3:7]
    rotations[..., SERVOS, :] = rot.multiply(MIDDLES, qpos[..., 7:].reshape(*qpos.shape[:-1], -1, 4))
    return rotations, qpos[..., :3]
