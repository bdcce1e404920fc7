"""Joint rotations from joint positions, in closed form.

Each bone points at its child. Positions say nothing of a bone's twist, so it is taken from the plane in which the
elbow or knee bends and from where the foot points, and carried through the moments when a limb is straight.
"""

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from ..math.signals import fill_gaps, smooth, smoothstep
from ..motion import Motion
from .metrics import best_rotation
from .skeleton import Skeleton, joint_positions, world_to_local
from .smpl import ANKLE_HEIGHT, FEET, JOINT, SMPL

_CHILDREN = [[child for child, parent in enumerate(SMPL.parents) if parent == joint] for joint in range(len(SMPL))]
_PELVIS, _CHEST = JOINT["pelvis"], JOINT["spine3"]
_SHARE_OF_CHEST = {JOINT["spine1"]: 1 / 3, JOINT["spine2"]: 2 / 3}
_HINGES = {
    JOINT["left_hip"]: (1.0, 0.0, 0.0),
    JOINT["right_hip"]: (1.0, 0.0, 0.0),
    JOINT["left_shoulder"]: (0.0, 0.0, -1.0),
    JOINT["right_shoulder"]: (0.0, 0.0, 1.0),
}
"""For each upper limb, the axis at rest about which the next joint bends."""
_NO_TWIST = np.array([1.0, 0.0])  # cosine and sine
_BEND_UNCLEAR, _BEND_CLEAR = np.radians([12.0, 35.0])


def fit_body(positions: Floats, fps: float, known: dict[int, Floats] | None = None) -> Motion:
    """A body, with the bone lengths of SMPL joints (T, 22, 3) in metres with Z up, whose joints follow them.

    Args:
        known: World rotations (T, 4) of joints for which there is better evidence, such as the head.
    """
    bones = positions - positions[:, [0, *SMPL.parents[1:]]]
    offsets = rot.normalize(SMPL.offsets) * np.median(np.linalg.norm(bones, axis=-1), axis=0)[:, None]
    fixed = dict(known or {})
    for joint in (_PELVIS, _CHEST):
        fixed[joint], offsets[_CHILDREN[joint]] = _rigid_part(
            SMPL.offsets[_CHILDREN[joint]], bones[:, _CHILDREN[joint]]
        )

    world = rot.identity(len(positions), len(SMPL))
    for joint, parent in enumerate(SMPL.parents):
        if joint in fixed or not _CHILDREN[joint]:
            world[:, joint] = fixed.get(joint, world[:, parent])
            continue
        (child,) = _CHILDREN[joint]
        base = world[:, parent]
        if joint in _SHARE_OF_CHEST:
            base = rot.slerp(fixed[_PELVIS], fixed[_CHEST], _SHARE_OF_CHEST[joint])
        world[:, joint] = rot.multiply(rot.from_to(rot.rotate(base, offsets[child]), bones[:, child]), base)
        if joint in _HINGES:
            world[:, joint] = _twisted(world[:, joint], joint, offsets, bones, fps)

    rest = joint_positions(SMPL.parents, offsets, rot.identity(len(SMPL)), np.zeros(3))
    rest[:, 2] += ANKLE_HEIGHT * _foot_size(offsets) - rest[FEET[:2], 2].mean()
    rotations = rot.make_continuous(rot.normalize(world_to_local(SMPL.parents, world)))
    return Motion(Skeleton(SMPL.names, SMPL.parents, rest), rotations, positions[:, 0], fps)


def _foot_size(offsets: Floats) -> float:
    return float(offsets[FEET[2:], 2].mean() / SMPL.offsets[FEET[2], 2])


def _rigid_part(standard: Floats, bones: Floats) -> tuple[Floats, Floats]:
    """World rotations (T, 4) and rest offsets (N, 3) of a joint with several bones (T, N, 3)."""
    own = np.median(bones @ best_rotation(standard, bones), axis=0)
    return rot.matrix_to_quat(best_rotation(own, bones)), own


def _twisted(upper: Floats, joint: int, offsets: Floats, bones: Floats, fps: float) -> Floats:
    """World rotations (T, 4) of a thigh or upper arm, turned about the bone until the next joint is a hinge."""
    (middle,) = _CHILDREN[joint]
    (end,) = _CHILDREN[middle]
    hinge, axis = np.array(_HINGES[joint]), rot.normalize(offsets[middle])
    lower = rot.normalize(rot.rotate(rot.inverse(upper), bones[:, end]))
    bend = np.arccos(np.clip(lower @ axis, -1, 1))
    bend_at_rest = np.arcsin(np.cross(axis, rot.normalize(offsets[end])) @ hinge)
    bent = rot.rotate(rot.rotvec_to_quat(hinge * (bend - bend_at_rest)[:, None]), offsets[end])
    twist = _turn_about(axis, bent, lower)
    clarity = smoothstep((bend - _BEND_UNCLEAR) / (_BEND_CLEAR - _BEND_UNCLEAR))[:, None]

    if _CHILDREN[end]:
        (toe,) = _CHILDREN[end]
        foot = rot.normalize(rot.rotate(rot.inverse(upper), bones[:, toe]))
        # A pointed foot lies along the leg, and says little.
        otherwise = _turn_about(axis, offsets[toe], foot) * np.linalg.norm(np.cross(axis, foot), axis=-1)[:, None]
        otherwise += 0.2 * _NO_TWIST
    else:
        otherwise = fill_gaps(twist, clarity > 0.5) if np.any(clarity > 0.5) else np.tile(_NO_TWIST, (len(twist), 1))
    twist = clarity * twist + (1 - clarity) * smooth(otherwise, 0.05 * fps)
    return rot.multiply(upper, rot.rotvec_to_quat(axis * np.arctan2(twist[:, 1:], twist[:, :1])))


def _turn_about(axis: Floats, source: Floats, target: Floats) -> Floats:
    """The cosine and sine (T, 2) of the turn about a unit axis that takes `source` towards `target`."""
    cosine = np.sum(source * target, axis=-1) - (source @ axis) * (target @ axis)
    return rot.normalize(np.stack([cosine, np.cross(source, target) @ axis], axis=-1))
