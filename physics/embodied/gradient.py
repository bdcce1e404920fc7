"""The multi-step projection gradient: the change of a simulated body's pose that would lay it over the keypoints."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.landmarks import CARRIERS
from ...motion.live.fitting import across_picture, jacobian_of, stiffness_of
from ...motion.math import matrices
from .bodies import Bodies
from .cues import Cues

# Gauss-Newton steps, two of which go further than the paper's five of gradient descent.
_STEPS = 2
_POINTS = np.arange(len(CARRIERS))


def projected(bodies: Bodies, world: Floats, root: Floats, cues: Cues) -> tuple[Floats, Floats]:
    """The rotations (B, 22, 3, 3) and root (B, 3) that the steps end on. What the picture hides follows the lifter."""
    levers = bodies.levers.copy()
    levers[:, _POINTS, CARRIERS] += cues.landmarks
    across = across_picture(cues.rays, cues.sureness) @ cues.axes.swapaxes(1, 2)[:, None]
    stiffness, start = stiffness_of(cues.world, cues.uncertainty).astype(np.float32), root
    for _ in range(_STEPS):
        arms = (levers.swapaxes(1, 2) @ world.swapaxes(2, 3).astype(np.float32)).swapaxes(1, 2)
        misses = -matrices.apply(across, arms.sum(axis=2) + (root - cues.lens)[:, None]).reshape(len(cues), -1, 1)
        advice = np.concatenate([(start - root)[:, None], matrices.between(world, cues.world)], axis=1)
        transposed = (jacobian := jacobian_of(across, arms)).swapaxes(1, 2)
        pull = transposed @ misses.astype(np.float32) + stiffness @ advice.reshape(len(cues), -1, 1).astype(np.float32)
        step = np.linalg.solve(transposed @ jacobian + stiffness, pull).reshape(advice.shape)
        world, root = matrices.from_rotvecs(step[:, 1:]) @ world, root + step[:, 0]
    return world, root
