"""Lay a lifted figure over its keypoints: a few steps down the projection gradient, on fixed limb lengths.

Each step is a Gauss-Newton step that weighs the keypoints against the lifter's answer and uncertainty. So what the
picture cannot show, such as depth and twist, stays as the lifter had it.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...body.landmarks import IS_LIMB_POINT
from ...body.smpl import JOINT, SMPL
from ...math import rotations as rot
from ...math.signals import smooth
from .lifted import LiftedBody, Sightings
from .projection import NEAREST, Targets, best_translation, body_jacobian, misses, pose_jacobian, to_rays

_STEPS = 2
_STEP_SHARES = np.array([1, 0.5, 0.25, 0])
_CHUNK = 512
_BODY_FRAMES, _BODY_SPACING = 120, 8
_BODY_EVIDENCE = 20.0  # A take counts as this many independent views at most, since a detector repeats its mistakes.
_BODY_UNCERTAINTY = 0.7  # of the lifter's answer, in standard deviations over people
_MODEL_ERROR = 0.007  # metres by which even a steady keypoint misses its place on the body
_FAR_OFF, _SPIKE = 0.3, 0.08  # metres from the lifted figure, and from a keypoint's own recent course
_PELVIS_UNCERTAINTY = 0.3  # metres
_UNCERTAINTY_SCALE = 1.2
_BLUR = 0.9  # frames, for keypoints with 5 mm of jitter
_SPINE_GIVE, _HINGE_GIVE = 0.12, 0.05  # radians
_STIFF_JOINTS = ("spine1", "spine2", "spine3", "neck", "left_collar", "right_collar", "left_wrist", "right_wrist")
# The axis, in the joint's own frame, about which each hinge cannot bend. At rest it is Y for knees and elbows alike.
_HINGES = [JOINT[name] for name in ("left_knee", "right_knee", "left_elbow", "right_elbow")]
_SIDEWAYS = np.array([0.0, 1.0, 0.0])


def aim(figure: LiftedBody, sightings: Sightings) -> tuple[LiftedBody, Targets]:
    """Move the figure onto its keypoints, and denoise them against it.

    What is smoothed is the keypoints' gap to the figure, not their path, so fast motion keeps its speed.
    """
    trust = sightings.confidence**2 * np.where(IS_LIMB_POINT, 1.0, 0.5)
    points = figure.points()
    for _ in range(2):
        gaps = np.linalg.norm(misses(points, sightings.rays), axis=-1)
        weights = trust / (1 + (gaps / _FAR_OFF) ** 2) ** 2
        shift = best_translation(points, Targets(sightings.rays, weights / 0.03**2), damping=1 / _PELVIS_UNCERTAINTY**2)
        shift = smooth(shift, 1.5)
        points, figure = points + shift[:, None], replace(figure, pelvis=figure.pelvis + shift)

    gaps = misses(points, sightings.rays)
    noise = _noise(gaps, sightings.confidence)
    blur = float(np.clip(_BLUR * (noise / 0.005) ** 0.5, 0.6, 2.5))
    spikes = np.linalg.norm(gaps - _weighted_blur(gaps, weights, 2 * blur), axis=-1)
    weights = weights / (1 + (spikes / _SPIKE) ** 2) ** 2
    gaps = _weighted_blur(gaps, weights, blur)
    rays = to_rays(points) + gaps / np.maximum(points[..., 2:], NEAREST)
    return figure, Targets(rays, smooth(weights, blur) / (_MODEL_ERROR**2 + noise**2))


def refine(figure: LiftedBody, targets: Targets) -> LiftedBody:
    """Fit the limb lengths to the whole take, then each frame's pose."""
    fitted = _fit_body(figure, targets)
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(figure.pelvis), _CHUNK)]
    changes = np.concatenate([_fit_poses(fitted.at(frames), targets.at(frames)) for frames in chunks])
    return _changed(fitted, changes)


def _weighted_blur(gaps: Floats, weights: Floats, sigma: float) -> Floats:
    return smooth(gaps * weights[..., None], sigma) / np.maximum(smooth(weights, sigma), 1e-3)[..., None]


def _noise(gaps: Floats, confidence: Floats) -> float:
    """Metres of jitter in the limb keypoints, from how their gaps (T, 24, 2) change between frames."""
    seen = (confidence > 0) & IS_LIMB_POINT
    bends = np.abs(np.diff(gaps, n=2, axis=0))[seen[2:] & seen[1:-1] & seen[:-2]]
    return float(1.48 * np.median(bends) / np.sqrt(6)) if bends.size else 0.0


def _changed(figure: LiftedBody, changes: Floats) -> LiftedBody:
    """Apply changes (T, 69), laid out as the columns of `pose_jacobian`."""
    turns = rot.rotvec_to_quat(changes[:, 3:].reshape(-1, len(SMPL), 3))
    return replace(figure, pelvis=figure.pelvis + changes[:, :3], rotations=rot.multiply(turns, figure.rotations))


def _linearise(figure: LiftedBody, targets: Targets) -> tuple[Floats, Floats, Floats]:
    """The points (T, 24, 3), their misses (T, 48, 1) and the square roots of their weights (T, 48, 1)."""
    points = figure.points()
    gaps = misses(points, targets.rays).reshape(len(points), -1, 1)
    return points, gaps, np.sqrt(np.repeat(targets.weights, 2, axis=1))[..., None]


def _cost(figure: LiftedBody, targets: Targets, stiffness: Floats, changes: Floats) -> Floats:
    """(T,) of missing the keypoints and of leaving the lifter's pose, after changes (T, 69, 1)."""
    _, gaps, scale = _linearise(_changed(figure, changes[..., 0]), targets)
    return np.sum((scale * gaps) ** 2, axis=(1, 2)) + np.sum(changes * (stiffness @ changes), axis=(1, 2))


def _fit_poses(figure: LiftedBody, targets: Targets) -> Floats:
    stiffness = _stiffness(figure)
    changes = np.zeros((*stiffness.shape[:2], 1))
    cost = _cost(figure, targets, stiffness, changes)
    for _ in range(_STEPS):
        posed = _changed(figure, changes[..., 0])
        points, gaps, scale = _linearise(posed, targets)
        jacobian = scale * pose_jacobian(posed, points)
        transposed = np.swapaxes(jacobian, 1, 2)
        step = np.linalg.solve(transposed @ jacobian + stiffness, transposed @ (scale * gaps) - stiffness @ changes)
        # A limb that lies across the picture hardly shortens as it starts to turn, so a whole step can overshoot.
        costs = [_cost(figure, targets, stiffness, changes + share * step) if share else cost for share in _STEP_SHARES]
        cost = np.min(costs, axis=0)
        changes += _STEP_SHARES[np.argmin(costs, axis=0), None, None] * step
    return changes[..., 0]


def _fit_body(figure: LiftedBody, targets: Targets) -> LiftedBody:
    """One step for the proportions and landmarks, from what no change of pose could explain."""
    seen = np.flatnonzero(targets.weights.sum(axis=1) >= 0.3 * targets.weights.sum(axis=1).max())
    frames = seen[:: max(_BODY_SPACING, len(seen) // _BODY_FRAMES)]
    sample = figure.at(frames)
    points, gaps, scale = _linearise(sample, targets.at(frames))
    by_pose, by_body = scale * pose_jacobian(sample, points), scale * body_jacobian(sample, points)
    spread = by_pose @ np.linalg.solve(_stiffness(sample), np.swapaxes(by_pose, 1, 2)) + np.eye(gaps.shape[1])
    weighted = np.swapaxes(np.linalg.solve(spread, by_body), 1, 2) / (1 + len(frames) / _BODY_EVIDENCE)
    normal = (weighted @ by_body).sum(axis=0) + np.eye(by_body.shape[2]) / _BODY_UNCERTAINTY**2
    step = np.linalg.solve(normal, (weighted @ (scale * gaps)).sum(axis=0))[:, 0]
    proportions, landmarks = np.split(step, [len(figure.proportions)])
    return replace(
        figure,
        proportions=np.clip(figure.proportions + proportions, -3.5, 3.5),
        landmarks=figure.landmarks + landmarks.reshape(-1, 3),
    )


def _stiffness(figure: LiftedBody) -> Floats:
    """(T, 69, 69): the cost of leaving the lifter's pose, as one over a covariance."""
    count, size = len(figure.pelvis), 1 + len(SMPL)
    uncertainty = np.concatenate(
        [np.full((count, 1), _PELVIS_UNCERTAINTY), _UNCERTAINTY_SCALE * figure.uncertainty], axis=1
    )
    stiffness = np.zeros((count, size, 3, size, 3))
    blocks = np.swapaxes(stiffness, 2, 3)
    blocks[:, range(size), range(size)] = np.eye(3) / uncertainty[..., None, None] ** 2
    ties = {JOINT[name]: np.eye(3) / _SPINE_GIVE**2 for name in _STIFF_JOINTS}
    for joint in _HINGES:
        axis = rot.rotate(figure.rotations[:, joint], _SIDEWAYS)
        ties[joint] = axis[:, :, None] * axis[:, None] / _HINGE_GIVE**2
    for joint, tie in ties.items():
        child, parent = 1 + joint, 1 + SMPL.parents[joint]
        for row, column, sign in ((child, child, 1), (parent, parent, 1), (child, parent, -1), (parent, child, -1)):
            blocks[:, row, column] += sign * tie
    return stiffness.reshape(count, 3 * size, 3 * size)
