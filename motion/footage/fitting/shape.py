"""Limb lengths and keypoint offsets for a whole take, from the reprojection error that no change of pose explains."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...body.proportions import body_skeleton
from ...math import rotations as rot
from ...solve.cost import Term
from ...solve.limits import FREE_AXES
from ...solve.reprojection import Reprojection
from ...solve.solver import normal_equations, window
from ...solve.trajectory import CHANNELS, Jacobians
from ..camera import Camera
from .aiming import Targets
from .lifted import LiftedBody, lifter_prior

_FRAMES, _SPACING = 120, 8
_EVIDENCE = 20.0  # A take counts as this many independent views at most, since a detector repeats its mistakes.
_UNCERTAINTY, _MOST = 0.7, 3.5  # the lifter's error, and the limit, in standard deviations over people
_NUDGE = 0.01
_LENS = Camera((1, 1), 1.0, rot.IDENTITY, np.zeros(3))


def fit_shape(lifted: LiftedBody, targets: Targets) -> LiftedBody:
    """One Gauss-Newton step on a sample of the frames, with each one's pose eliminated."""
    evidence = np.sum(targets.weights**2 / np.sum(lifted.pelvis**2, axis=-1, keepdims=True), axis=1)
    seen = np.flatnonzero(evidence >= 0.3 * evidence.max())
    frames = seen[:: max(_SPACING, len(seen) // _FRAMES)]
    sample, targets, count = lifted.at(frames), targets.at(frames), len(frames)
    poses = window(sample.motion(), slice(0, count), np.zeros((count, CHANNELS, 3)))

    def reprojection(body: LiftedBody) -> Term:
        resized = replace(poses, start=replace(poses.start, skeleton=body_skeleton(body.proportions)))
        return next(Reprojection(_LENS, targets.rays, targets.weights, body.landmark_offsets).terms(resized))

    def slopes(name: str, size: int) -> Floats:
        nudged = (replace(sample, **{name: getattr(sample, name) + _NUDGE * each}) for each in np.eye(size))
        return np.stack([reprojection(each).residuals - term.residuals for each in nudged], axis=-1) / _NUDGE

    term, columns, points = reprojection(sample), np.flatnonzero(FREE_AXES), targets.weights.any(axis=0)
    rows = (count, 2 * points.sum(), -1)
    # Each offset moves only its own keypoint, so all are nudged at once.
    by_landmark = slopes("landmarks", 3)[..., None, :] * np.eye(len(points))[points, None, :, None]
    by_shape = np.dstack([slopes("proportions", len(lifted.proportions)).reshape(rows), by_landmark.reshape(rows)])
    by_pose = term.jacobians(Jacobians(poses, columns))[0].reshape(rows)
    prior = [each for cost in lifter_prior(sample.uncertainty) for each in cost.terms(poses)]
    stiffness = normal_equations(poses, prior, columns)[0][:, :, 0]

    spread = by_pose @ np.linalg.solve(stiffness, by_pose.swapaxes(1, 2)) + np.eye(rows[1])
    weighted = np.linalg.solve(spread, by_shape).swapaxes(1, 2) / (1 + count / _EVIDENCE)
    normal = (weighted @ by_shape).sum(axis=0) + np.eye(by_shape.shape[2]) / _UNCERTAINTY**2
    step = -np.linalg.solve(normal, (weighted @ term.residuals.reshape(rows)).sum(axis=0))[:, 0]
    proportions, landmarks = np.split(step, [len(lifted.proportions)])
    return replace(
        lifted,
        proportions=np.clip(lifted.proportions + proportions, -_MOST, _MOST),
        landmarks=lifted.landmarks + landmarks.reshape(-1, 3),
    )
