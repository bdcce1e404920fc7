"""Finger joints for the SMPL layout, with the names and order of SMPL-H and SMPL-X."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..body.skeleton import Skeleton
from ..body.smpl import JOINT, SMPL
from ..math import rotations as rot
from ..motion import Motion
from ..rigs import roles

# The left hand, palm down: each joint's offset from its parent in metres, from the knuckle outwards.
_LEFT = {
    "index": ((0.098, -0.022, -0.007), (0.032, -0.002, 0.001), (0.022, 0.0, -0.002)),
    "middle": ((0.104, 0.002, -0.004), (0.031, 0.004, 0.0), (0.023, 0.004, -0.002)),
    "pinky": ((0.081, 0.043, -0.013), (0.016, 0.012, -0.001), (0.016, 0.011, -0.002)),
    "ring": ((0.094, 0.026, -0.008), (0.028, 0.005, 0.001), (0.023, 0.007, -0.002)),
    "thumb": ((0.038, -0.027, -0.017), (0.018, -0.025, 0.002), (0.022, -0.015, -0.005)),
}
_OFFSETS = np.concatenate([np.reshape(list(_LEFT.values()), (-1, 3)) * (side, 1, 1) for side in (1, -1)])

FINGERS = tuple(f"{side}_{finger}{joint}" for side in ("left", "right") for finger in _LEFT for joint in (1, 2, 3))
TIP = 0.8
"""A finger's last bone is this share of the one before it, and in line with it at rest."""


def with_fingers(body: Skeleton) -> Skeleton:
    """A 22-joint skeleton followed by the 30 `FINGERS`, sized to its forearms."""
    wrist = JOINT["left_wrist"]
    size = np.linalg.norm(body.offsets[wrist]) / np.linalg.norm(SMPL.offsets[wrist])
    parents, positions = list(body.parents), list(body.rest_positions)
    for name, offset in zip(FINGERS, _OFFSETS, strict=True):
        parents.append(JOINT[f"{name.partition('_')[0]}_wrist"] if name.endswith("1") else len(parents) - 1)
        positions.append(positions[parents[-1]] + size * offset)
    return Skeleton(body.names + FINGERS, tuple(parents), np.array(positions), body.extent)


def without_fingers(motion: Motion) -> Motion:
    """The 22 body joints of a motion that is on `with_fingers`' layout. Any other comes back as it is."""
    skeleton, count = motion.skeleton, len(SMPL)
    if skeleton.names != SMPL.names + FINGERS or motion.translations is not None:
        return motion
    return replace(motion, skeleton=skeleton.part(range(count)), rotations=motion.rotations[:, :count])


def fingertips(motion: Motion) -> Floats:
    """(T, 2, 5, 3) in the world, left then right and thumb first, for a motion on `with_fingers`' layout."""
    ends = [[motion.skeleton.names.index(f"{side}_{finger}3") for finger in roles.FINGERS] for side in roles.SIDES]
    positions, world = motion.in_world()
    return positions[:, ends] + rot.rotate(world[:, ends], TIP * motion.skeleton.offsets[ends])
