"""The left hand as hinges with limits, in SMPL's rest axes: X along the fingers, -Y to the thumb, -Z out of the palm.

`angles` are (..., 5, 5) radians: for each finger from the thumb on, `SPREAD`, `ROLL`, then the three `BENDS`.
A `shape` is (..., 5, 6) metres: each finger's first joint from the wrist, then the lengths of its three bones.
"""

import numpy as np

from ..arrays import Floats
from ..body.smpl import SMPL
from ..math import rotations as rot
from ..rigs import roles
from .skeleton import FINGERS, with_fingers

SPREAD, ROLL, BENDS = 0, 1, slice(2, 5)
POINT_COUNT = 21
KNUCKLES = [5, 9, 13, 17]
TIPS = [4, 8, 12, 16, 20]

# A finger spreads toward the little one. The thumb spreads toward the index, rolls its pad to face the fingers, and
# bends across the palm.
LOWEST, HIGHEST = np.radians(
    [
        [(-38, 32), (-25, 45), (-32, 45), (-12, 65), (-20, 85)],
        [(-28, 16), (-10, 16), (-25, 92), (0, 110), (-5, 82)],
        [(-16, 16), (-10, 10), (-25, 95), (0, 110), (-5, 85)],
        [(-12, 24), (-16, 8), (-25, 98), (0, 112), (-5, 85)],
        [(-12, 42), (-24, 8), (-28, 100), (0, 108), (-5, 88)],
    ]
).transpose(2, 0, 1)
RELAXED = np.radians(
    [(6, 5, 8, 14, 12), (-4, 2, 16, 22, 10), (0, 0, 20, 28, 13), (4, -2, 22, 32, 15), (9, -5, 22, 32, 16)]
)
WRIST_LOWEST, WRIST_HIGHEST = np.radians([(-105, 105), (-75, 80), (-25, 40)]).T
"""About X, Y and Z: the forearm's twist from thumb-up, the bend toward the palm, and that toward the little finger."""

# Detectors put a knuckle anywhere between the joint and the web of the fingers, so this lies midway.
USUAL_SHAPE = (
    np.array(
        [
            (27, -24, -12, 37, 30, 26),
            (91, -24, -3, 37, 23, 21),
            (93, -2, 0, 40, 26, 22),
            (86, 17, -4, 37, 24, 22),
            (76, 35, -10, 29, 19, 19),
        ]
    )
    / 1000
)


def _frame(along: Floats, back: Floats) -> Floats:
    """(..., 3, 3) whose columns are a bone's direction, its hinge, and the side that its nail is on."""
    return rot.sixd_to_matrix(np.concatenate([along, np.cross(back, along)], axis=-1))


_BACKS = np.array([(-0.40, -0.80, 0.46), *4 * [(0, 0, 1)]])
FINGER_FRAMES = _frame(np.array([(0.72, -0.58, -0.38), *4 * [(1, 0, 0)]]), _BACKS)
"""(5, 3, 3) each finger's direction, hinge and back when its angles are zero."""


def _shape_variations() -> Floats:
    """(V, 5, 6) ways in which hands differ, and detectors' ideas of them, each one standard deviation long."""
    ways = np.zeros((9, 5, 6))
    ways[0, :, 3:] = 0.07 * USUAL_SHAPE[:, 3:]  # long fingers
    ways[1, :, 1] = 0.09 * USUAL_SHAPE[:, 1]  # a broad palm
    ways[2, 1:, 0], ways[2, 1:, 3] = 0.005, -0.005  # knuckles nearer the web
    ways[3, 0, :2], ways[3, 0, 3] = (0.004, -0.003), -0.005  # and the thumb's root likewise
    ways[4, 0, 3:] = 0.07 * USUAL_SHAPE[0, 3:]  # a long thumb
    ways[5, :, 2] = 0.4 * USUAL_SHAPE[:, 2]  # a cupped palm
    ways[6:, :, :3] = np.diag([0.005, 0.004, 0.005])[:, None]  # the wrist's point
    alone = np.eye(30).reshape(30, 5, 6) * 0.0015
    alone[:, 0, :3] *= 2.5
    return np.concatenate([ways, alone])


SHAPE_VARIATIONS = _shape_variations()


def hand_points(angles: Floats, shape: Floats = USUAL_SHAPE) -> Floats:
    """(..., 21, 3) a detector's points, from the wrist."""
    along, _, back = _finger_axes(angles)
    bends = np.cumsum(angles[..., BENDS], axis=-1)
    out, down = (np.cumsum(shape[..., 3:] * wave(bends), axis=-1)[..., None] for wave in (np.cos, np.sin))
    fingers = np.zeros((*out.shape[:-2], 4, 3), out.dtype)
    fingers[..., 1:, :] = out * along[..., None, :] - down * back[..., None, :]
    fingers = (fingers + shape[..., None, :3]).reshape(*out.shape[:-3], POINT_COUNT - 1, 3)
    return np.concatenate([np.zeros_like(fingers[..., :1, :]), fingers], axis=-2)


def finger_rotations(angles: Floats) -> Floats:
    """(..., 15, 4) local rotations in MANO's order, which point `with_fingers`' bones as the angles do."""
    knuckles = rot.matrix_to_quat(np.stack(_finger_axes(angles), axis=-1))
    turns = rot.rotvec_to_quat(angles[..., BENDS, None] * np.array([0.0, 1.0, 0.0]))
    turns[..., 0, :] = rot.multiply(knuckles, turns[..., 0, :])
    local = rot.multiply(rot.multiply(_PARENTS_AT_REST, turns), rot.inverse(_BONES_AT_REST))
    return local[..., _MANO_ORDER, :, :].reshape(*angles.shape[:-2], 15, 4)


def wrist_rotation(angles: Floats) -> Floats:
    """(..., 4) of the hand on its forearm, for angles (..., 3) as in `WRIST_LOWEST`: the twist, and then the bend."""
    return rot.multiply(rot.rotvec_to_quat(angles * (1, 0, 0)), rot.rotvec_to_quat(angles * (0, 1, 1)))


def wrist_angles(rotation: Floats) -> Floats:
    """The inverse of `wrist_rotation`."""
    twist = rot.normalize(rotation * (1, 1, 0, 0) + 1e-9 * rot.IDENTITY)
    return rot.quat_to_rotvec(twist) + rot.quat_to_rotvec(rot.multiply(rot.inverse(twist), rotation))


def _finger_axes(angles: Floats) -> tuple[Floats, Floats, Floats]:
    """Each finger's direction, hinge and back (..., 5, 3) after its spread and roll."""
    x, y, z = FINGER_FRAMES.astype(angles.dtype).transpose(2, 0, 1)
    spread, roll = angles[..., SPREAD, None], angles[..., ROLL, None]
    along, across = np.cos(spread) * x + np.sin(spread) * y, np.cos(spread) * y - np.sin(spread) * x
    return along, np.cos(roll) * across + np.sin(roll) * z, np.cos(roll) * z - np.sin(roll) * across


def _bones_at_rest() -> Floats:
    """(5, 3, 4) the frames of the skeleton's finger bones, which are not quite straight at rest."""
    skeleton = with_fingers(SMPL)
    ends = [[skeleton.names.index(f"left_{finger}{number}") for number in (2, 3, 3)] for finger in roles.FINGERS]
    return rot.matrix_to_quat(_frame(skeleton.offsets[ends], _BACKS[:, None]))


_BONES_AT_REST = _bones_at_rest()
_PARENTS_AT_REST = np.concatenate([rot.identity(5, 1), _BONES_AT_REST[:, :2]], axis=1)
_MANO_ORDER = [roles.FINGERS.index(name.removeprefix("left_")[:-1]) for name in FINGERS[:15:3]]
