"""The person's proportions, and where the detector puts its points on them, learnt while they move."""

import numpy as np

from ..arrays import Floats
from ..body.landmarks import ANCHORS, CARRIERS, OFFSET_SPREADS, TYPICAL_OFFSETS
from ..body.proportions import BASIS, body_skeleton
from ..body.smpl import SMPL
from ..footage.camera import picture_axes
from ..math import matrices
from ..solve.limits import FREE_AXES
from ..solve.prior import Prior
from ..solve.solver import normal_equations
from ..solve.trajectory import Jacobians, Trajectory
from .steadying import Steadied

_UNCERTAINTY = 0.7  # of the lifter's answer, in standard deviations over people
_EVIDENCE = 20.0  # A take counts as this many independent views at most, since a detector repeats its mistakes.
_POINTS, _UNKNOWNS = np.arange(len(ANCHORS)), np.flatnonzero(FREE_AXES)
_SIZE = len(BASIS) + 3 * len(ANCHORS)


def levers_of(offsets: Floats) -> Floats:
    """(..., 24, 22, 3): how much of the way from the pelvis to each point's anchor turns with each joint, at rest."""
    is_parent = np.arange(len(SMPL))[:, None] == SMPL.parents
    return (matrices.ancestry(SMPL.parents)[ANCHORS, None] * is_parent) @ offsets[..., None, :, :]


_USUAL_LEVERS, _LEVERS_BY_PROPORTION = levers_of(SMPL.offsets), levers_of(BASIS)


class Build:
    """Attributes:
    skeleton: Of about standard height.
    landmarks: (24, 3) offsets of the keypoints on it.
    """

    def __init__(self) -> None:
        self.skeleton, self.landmarks = SMPL, TYPICAL_OFFSETS
        self._values: Floats = np.zeros(_SIZE)
        self._levers = _USUAL_LEVERS
        self._normal, self._pull, self._views = np.zeros((_SIZE, _SIZE)), np.zeros(_SIZE), 0

    def points(self, world: Floats) -> Floats:
        """(T, 24, 3) the keypoints about the pelvis, for rotations (T, 22, 3, 3)."""
        return self._levers.reshape(len(ANCHORS), -1) @ world.swapaxes(2, 3).reshape(len(world), -1, 3)

    def study(self, lifted: Trajectory, prior: Prior, seen: Steadied) -> None:
        """Learn from the part of one frame's gaps that no change of pose within the `prior` could explain."""
        world, across = lifted.rotations[0], picture_axes(seen.rays) * seen.sureness[:, None, None]
        misses, points = (seen.sureness[:, None] * seen.gaps).ravel(), self.points(world[None]) + seen.pelvis
        by_pose = Jacobians(lifted, _UNKNOWNS).of_points(CARRIERS, points, across).reshape(len(misses), -1)
        stiffness = normal_equations(lifted, list(prior.terms(lifted)), _UNKNOWNS)[0][0, :, 0]
        posable = by_pose @ np.linalg.solve(stiffness, by_pose.T)
        moves = _LEVERS_BY_PROPORTION.reshape(-1, 3 * len(SMPL)) @ world.swapaxes(1, 2).reshape(-1, 3)
        by_proportion = across @ moves.reshape(len(BASIS), -1, 3).transpose(1, 2, 0)
        by_landmark = np.zeros((len(ANCHORS), 2, len(ANCHORS), 3))
        by_landmark[_POINTS, :, _POINTS] = across @ world[CARRIERS] * OFFSET_SPREADS[:, None]
        jacobian = np.hstack([by_proportion.reshape(len(misses), -1), by_landmark.reshape(len(misses), -1)])
        weighted = np.linalg.solve(posable + np.eye(len(misses)), jacobian).T
        self._normal += weighted @ jacobian
        self._pull += weighted @ (misses + jacobian @ self._values)
        self._views += 1

    def settle(self, lifted: Floats) -> None:
        """Take the build that best agrees with what was studied and with the lifter's, as in `Observation.body`."""
        prior = (1 + self._views / _EVIDENCE) / _UNCERTAINTY**2
        self._values = np.linalg.solve(self._normal + prior * np.eye(_SIZE), self._pull + prior * lifted).clip(
            -3.5, 3.5
        )
        proportions, landmarks = self._values[: len(BASIS)], self._values[len(BASIS) :].reshape(-1, 3)
        self.skeleton, self.landmarks = body_skeleton(proportions), TYPICAL_OFFSETS + landmarks * OFFSET_SPREADS
        self._levers = _USUAL_LEVERS + np.tensordot(proportions, _LEVERS_BY_PROPORTION, axes=1)
        self._levers[_POINTS, CARRIERS] += self.landmarks
