"""The multi-step projection gradient: the change of a simulated body's pose that would lay it over the keypoints."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.landmarks import CARRIERS
from ...motion.body.smpl import JOINT, SMPL
from ...motion.footage.camera import picture_axes
from ...motion.math import matrices
from .bodies import Bodies
from .cues import Cues

# Gauss-Newton steps, two of which go further than the paper's five of gradient descent.
_STEPS = 2
_POINTS = np.arange(len(CARRIERS))
_PELVIS_UNCERTAINTY, _UNCERTAINTY_SCALE = 0.3, 0.55  # metres, and a factor on the lifter's
_SPINE_GIVE, _HINGE_GIVE = 0.12, 0.05  # radians

# A step shifts the pelvis and rotates each joint alone. These give a joint's bend against its parent, from a step.
_UNKNOWNS = np.eye(3 * (1 + len(SMPL))).reshape(1 + len(SMPL), 3, -1)
_BENDS = _UNKNOWNS[1:] - _UNKNOWNS[1:][list(SMPL.parents)]
_STIFF = _BENDS[[joint for name, joint in JOINT.items() if any(map(name.count, ("spine", "neck", "collar", "wrist")))]]
_TIES = np.einsum("jci,jck->ik", _STIFF, _STIFF) / _SPINE_GIVE**2
_HINGES = [joint for name, joint in JOINT.items() if name.endswith(("knee", "elbow"))]
_DIAGONAL = np.arange(len(_TIES))


def projected(bodies: Bodies, world: Floats, root: Floats, cues: Cues) -> tuple[Floats, Floats]:
    """The rotations (B, 22, 3, 3) and root (B, 3) that the steps end on. What the picture hides follows the lifter."""
    levers = bodies.levers.copy()
    levers[:, _POINTS, CARRIERS] += cues.landmarks
    across = (picture_axes(cues.rays) * cues.sureness[..., None, None]) @ cues.axes.swapaxes(1, 2)[:, None]
    stiffness, start = _stiffness(cues.world, cues.uncertainty).astype(np.float32), root
    for _ in range(_STEPS):
        arms = (levers.swapaxes(1, 2) @ world.swapaxes(2, 3).astype(np.float32)).swapaxes(1, 2)
        misses = -matrices.apply(across, arms.sum(axis=2) + (root - cues.lens)[:, None]).reshape(len(cues), -1, 1)
        advice = np.concatenate([(start - root)[:, None], matrices.between(world, cues.world)], axis=1)
        transposed = (jacobian := _jacobian(across, arms)).swapaxes(1, 2)
        pull = transposed @ misses.astype(np.float32) + stiffness @ advice.reshape(len(cues), -1, 1).astype(np.float32)
        step = np.linalg.solve(transposed @ jacobian + stiffness, pull).reshape(advice.shape)
        world, root = matrices.from_rotvecs(step[:, 1:]) @ world, root + step[:, 0]
    return world, root


def _jacobian(across: Floats, arms: Floats) -> Floats:
    """(..., 48, 69): of the misses by a step, given each joint's part in each point, `arms` (..., 24, 22, 3)."""
    by_rotation = arms[..., None, :, :] @ matrices.skew(across).astype(across.dtype)
    return np.concatenate([across[..., None, :], by_rotation], axis=-2).reshape(*across.shape[:-3], -1, len(_TIES))


def _stiffness(world: Floats, uncertainty: Floats) -> Floats:
    """(..., 69, 69): the cost of leaving the lifter's pose, and of bending a knee or an elbow about its Y axis."""
    sideways = (world[..., 1][..., _HINGES, None, :] @ _BENDS[_HINGES])[..., 0, :] / _HINGE_GIVE
    stiffness = _TIES + sideways.swapaxes(-1, -2) @ sideways
    uncertainties = np.concatenate(
        [np.full_like(uncertainty[..., :1], _PELVIS_UNCERTAINTY), _UNCERTAINTY_SCALE * uncertainty], axis=-1
    )
    stiffness[..., _DIAGONAL, _DIAGONAL] += uncertainties.repeat(3, axis=-1) ** -2.0
    return stiffness
