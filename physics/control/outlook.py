"""What the policy sees of the body's shape and of the reference's past and future. Values are of the order of 1."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.smpl import JOINT, SMPL
from ...motion.math import rotations as rot
from ...motion.motion import GRAVITY
from ..body.anatomy import ANKLES, SOLES, size_of
from ..body.masses import Masses, acceleration, velocity
from ..plan.feasible import Plan
from .mirroring import ROTATION, SCALAR, VECTOR, Feature, middle, sides

FRAMES = np.array([-4, 2, 5, 10])
"""Seen besides the present one."""
_KNEES = [JOINT["left_knee"], JOINT["right_knee"]]
_MEASURED = [JOINT[name] for name in ("left_hip", "left_knee", "left_ankle", "left_foot", "neck", "left_elbow")]


def outlook(plan: Plan, masses: Masses, heading: Floats, pushes: Floats, residual_wrench: Floats) -> list[Feature]:
    """Features (T, ...) in each frame's `heading` (T, 3, 3), and in units of the body's size."""
    skeleton, count = plan.body.skeleton, len(plan.body)
    size = size_of(skeleton)
    around = np.clip(np.arange(count)[:, None] + FRAMES, 0, count - 1)

    def facing(vectors: Floats) -> Floats:
        return (vectors.reshape(count, -1, 3) @ heading).reshape(vectors.shape)

    def by_side(values: Floats) -> Floats:
        return values[around].swapaxes(1, 2)

    centre, soles = masses.centre, masses.undersides[:, SOLES]
    feet, loads, speed = soles.mean(axis=2), pushes[:, SOLES, 2], velocity(masses.centre)
    touching = plan.touching[:, SOLES]
    ankles = rot.quat_to_matrix(masses.rotations[:, ANKLES])
    lengths = np.linalg.norm(skeleton.offsets[_MEASURED], axis=1) / np.linalg.norm(SMPL.offsets[_MEASURED], axis=1)
    shape = np.clip([5 * (size - 1), *(6 * (lengths / size - 1))], -2.5, 2.5)
    knees = masses.joints[:, _KNEES]
    bends = np.sum(
        rot.normalize(knees - masses.joints[:, [JOINT["left_hip"], JOINT["right_hip"]]])
        * rot.normalize(masses.joints[:, ANKLES] - knees),
        axis=-1,
    )
    return [
        middle(np.broadcast_to(shape, (count, len(shape))), SCALAR),
        middle(facing(speed), VECTOR),
        middle(facing(acceleration(centre)) * 3 / GRAVITY, VECTOR),
        middle(facing(speed[around] - speed[:, None]) * 2, VECTOR),
        middle(facing(masses.spin) * 10, ROTATION),
        middle(facing(residual_wrench[:, :3]) * 4, VECTOR),
        middle(facing(residual_wrench[:, 3:]) * 10, ROTATION),
        middle(facing(rot.quat_to_matrix(masses.rotations[:, 0])[..., 2]) * 3 - (0, 0, 3), VECTOR),
        middle(facing(masses.joints[:, JOINT["neck"]] - centre) * 5 / size - (0, 0, 2.5), VECTOR),
        sides(facing(feet - centre[:, None]) * 4 / size + (0, 0, 3.6), VECTOR),
        sides(facing(by_side(feet) - feet[:, :, None]) * 30 / size / (4 + np.abs(FRAMES))[:, None], VECTOR),
        sides(facing(ankles[..., 1]) * 2 - (0, 2, 0), VECTOR),
        sides(facing(ankles[..., 2]) * 2 - (0, 0, 2), VECTOR),
        sides(np.arccos(np.clip(bends, -1, 1)) * 2 - 1, SCALAR),
        sides(touching * 2.0 - 1.0, SCALAR),
        sides(loads * 4, SCALAR),
        sides(by_side(touching.max(axis=-1)) * 2 - 1, SCALAR),
        sides(by_side(loads.sum(axis=-1)) * 2 - 1, SCALAR),
    ]
