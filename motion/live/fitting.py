"""Lay the lifted body over the keypoints of one frame, with a few frames on each side to steady it."""

import numpy as np

from ..arrays import Floats
from ..body.smpl import JOINT, SMPL
from ..footage.fitting.lifted import Sightings
from ..math import matrices
from .build import Build
from .observation import Observation
from .pose import Pose
from .steadying import Steadier

_STUDY = 0.26  # seconds
_PELVIS_UNCERTAINTY, _UNCERTAINTY_SCALE = 0.3, 0.55  # metres, and a factor on the lifter's
_SPINE_GIVE, _HINGE_GIVE = 0.12, 0.05  # radians

# A step shifts the pelvis and turns each joint alone. These give a joint's turn against its parent's, from a step.
_UNKNOWNS = np.eye(3 * (1 + len(SMPL))).reshape(1 + len(SMPL), 3, -1)
_BENDS = _UNKNOWNS[1:] - _UNKNOWNS[1:][list(SMPL.parents)]
_STIFF = _BENDS[[joint for name, joint in JOINT.items() if any(map(name.count, ("spine", "neck", "collar", "wrist")))]]
_TIES = np.einsum("jci,jck->ik", _STIFF, _STIFF) / _SPINE_GIVE**2
_HINGES = [joint for name, joint in JOINT.items() if name.endswith(("knee", "elbow"))]
_DIAGONAL = np.arange(len(_TIES))


class LiveFit:
    """What `fitting.refine` does for a take, in one Gauss-Newton step."""

    def __init__(self, fps: float) -> None:
        self._steadier, self._build = Steadier(fps), Build()
        self._study_every, self._count = max(round(_STUDY * fps), 1), 0

    def fit(self, lifted: Observation, seen: Sightings) -> Pose:
        """The shown frame in the camera's axes, from the body and its keypoints on the frames `AROUND`."""
        build = self._build
        if not self._count:
            build.settle(lifted.body)
        now = self._steadier.steady(lifted, build.points(lifted.world) + lifted.pelvis[:, None], seen)
        across = across_picture(now.rays, now.sureness)
        jacobian, misses = jacobian_of(across, build.arms(now.world)), (now.sureness[:, None] * now.gaps).ravel()
        stiffness = stiffness_of(now.world, lifted.uncertainty)
        step = np.linalg.solve(jacobian.T @ jacobian + stiffness, jacobian.T @ misses).reshape(-1, 3)
        pose = Pose(build.skeleton, matrices.from_rotvecs(step[1:]) @ now.world, now.pelvis + step[0], lifted.contacts)
        self._count += 1
        if self._count % self._study_every == 0:
            build.study(now.world, across, misses, jacobian @ np.linalg.solve(stiffness, jacobian.T))
            build.settle(lifted.body)
        return pose


def across_picture(rays: Floats, sureness: Floats) -> Floats:
    """(..., 24, 2, 3): how a move in the camera's axes shifts each point across the picture, over its error."""
    across = np.zeros((*rays.shape, 3), dtype=rays.dtype)
    across[..., 0, 0] = across[..., 1, 1] = 1
    across[..., 2] = -rays
    return across * sureness[..., None, None]


def jacobian_of(across: Floats, arms: Floats) -> Floats:
    """(..., 48, 69): the same for a step, given each joint's part in each point, `arms` (..., 24, 22, 3)."""
    by_turn = arms[..., None, :, :] @ matrices.skew(across).astype(across.dtype)
    return np.concatenate([across[..., None, :], by_turn], axis=-2).reshape(*across.shape[:-3], -1, len(_TIES))


def stiffness_of(world: Floats, uncertainty: Floats) -> Floats:
    """(..., 69, 69): the cost of leaving the lifter's pose, and of bending a knee or an elbow about its Y axis."""
    sideways = (world[..., 1][..., _HINGES, None, :] @ _BENDS[_HINGES])[..., 0, :] / _HINGE_GIVE
    stiffness = _TIES + sideways.swapaxes(-1, -2) @ sideways
    uncertainties = np.concatenate(
        [np.full_like(uncertainty[..., :1], _PELVIS_UNCERTAINTY), _UNCERTAINTY_SCALE * uncertainty], axis=-1
    )
    stiffness[..., _DIAGONAL, _DIAGONAL] += uncertainties.repeat(3, axis=-1) ** -2.0
    return stiffness
