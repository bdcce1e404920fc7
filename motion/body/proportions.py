"""Bodies of other proportions on the SMPL layout, as a linear blend of a few measurements."""

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from ..motion import Motion
from .skeleton import Skeleton, joint_positions
from .smpl import ANKLE_HEIGHT, HEIGHT, JOINT, LEGS, MIRRORED, SMPL

_Change = dict[str, Floats | tuple[float, float, float]]


def _longer(share: float, *joints: str) -> _Change:
    return {name: share * SMPL.offsets[JOINT[name]] for name in joints}


# What one standard deviation of each measurement adds to the offsets of the centre and left joints, in metres.
_MEASUREMENTS: dict[str, _Change] = {
    "legs": _longer(0.05, "left_knee", "left_ankle"),
    "thigh": _longer(0.04, "left_knee"),
    "shin": _longer(0.035, "left_ankle"),
    "back": _longer(0.06, "spine1", "spine2", "spine3", "neck", "left_collar"),
    "neck": _longer(0.1, "neck", "head"),
    "arms": _longer(0.05, "left_elbow", "left_wrist"),
    "upper_arm": _longer(0.05, "left_elbow"),
    "forearm": _longer(0.04, "left_wrist"),
    "shoulder_width": {"left_collar": (0.006, 0, 0), "left_shoulder": (0.011, 0, 0)},
    "hip_width": {"left_hip": (0.012, 0, 0), "left_knee": (-0.009, 0, 0)},
    "hip_height": {"left_hip": (0, 0, 0.016), "left_knee": (0, 0, -0.016)},
}


def _basis() -> Floats:
    basis = np.zeros((len(_MEASUREMENTS), len(SMPL), 3))
    for row, changes in zip(basis, _MEASUREMENTS.values(), strict=True):
        for name, change in changes.items():
            row[MIRRORED[JOINT[name]]] = np.multiply(change, (-1, 1, 1))
            row[JOINT[name]] = change
    return basis


MEASUREMENTS = tuple(_MEASUREMENTS)
BASIS = _basis()
"""(M, 22, 3): the change of every joint's offset per unit of each measurement."""


def body_offsets(proportions: Floats) -> Floats:
    """Joint offsets (..., 22, 3) for proportions (..., M), where zero is the standard body."""
    return SMPL.offsets + np.tensordot(proportions, BASIS, axes=1)


def standing_positions(offsets: Floats) -> Floats:
    """Rest positions (..., 22, 3) of bodies with these offsets, with their soles on z = 0."""
    positions = joint_positions(SMPL.parents, offsets, rot.identity(len(SMPL)), np.zeros(3))
    positions[..., 2] += ANKLE_HEIGHT - positions[..., [JOINT["left_ankle"]], 2]
    return positions


def stature(skeleton: Skeleton) -> float:
    """Metres from the sole to the top of the head, for an SMPL-layout skeleton."""
    return float(HEIGHT * skeleton.rest_positions[JOINT["head"], 2] / SMPL.rest_positions[JOINT["head"], 2])


def body_skeleton(proportions: Floats) -> Skeleton:
    """The skeleton for proportions (M,), about as tall as the standard body."""
    return Skeleton(SMPL.names, SMPL.parents, standing_positions(body_offsets(proportions)))


def leg_length(body_positions: Floats) -> float:
    """Thigh plus shin, for the positions (22, 3) of a body's joints."""
    return float(np.linalg.norm(np.diff(body_positions[np.array(LEGS)], axis=1), axis=-1).sum() / 2)


def leg_ratio(body_positions: Floats) -> float:
    """How many times as long as the standard body's the legs are, for the positions (22, 3) of a body's joints."""
    return leg_length(body_positions) / leg_length(SMPL.rest_positions)


def body_size(body: Motion) -> float:
    """Its `leg_ratio`."""
    return leg_ratio(body.skeleton.rest_positions)
