"""How far a figure lies from its keypoints, and how that changes as it moves."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...body.landmarks import ANCHORS, CARRIERS, OFFSET_SPREADS
from ...body.proportions import BASIS, body_offsets
from ...body.smpl import SMPL
from ...math import rotations as rot
from ..camera import NEAREST, picture_axes, to_rays
from .lifted import LiftedBody


def _paths() -> Floats:
    """(24, 22, 22): 1 where a point's chain of bones runs from the second axis's joint to the third's."""
    paths = np.zeros((len(ANCHORS), len(SMPL), len(SMPL)))
    for point, joint in enumerate(ANCHORS):
        while joint > 0:
            paths[point, SMPL.parents[joint], joint] = 1
            joint = SMPL.parents[joint]
    return paths


_PATHS = _paths()


@dataclass(frozen=True, eq=False)
class Targets:
    """Rays (T, 24, 2) to aim at, and their weights (T, 24): one over the variance, in metres at the body."""

    rays: Floats
    weights: Floats

    def at(self, frames: slice | Ints) -> "Targets":
        return Targets(self.rays[frames], self.weights[frames])


def misses(points: Floats, rays: Floats) -> Floats:
    """Metres (T, 24, 2) across the picture from each point (T, 24, 3) to its ray, at the point's depth."""
    return (rays - to_rays(points)) * np.maximum(points[..., 2:], NEAREST)


def best_translation(points: Floats, targets: Targets, damping: float) -> Floats:
    """The shift (T, 3) that brings rigid points nearest to their rays, in closed form.

    `damping` is one over the variance of the shift, and holds it at zero where the keypoints say nothing.
    """
    axes = picture_axes(targets.rays).reshape(len(points), -1, 3)
    weighted = np.swapaxes(axes * np.repeat(targets.weights, 2, axis=1)[..., None], 1, 2)
    gaps = misses(points, targets.rays).reshape(len(points), -1, 1)
    return np.linalg.solve(weighted @ axes + damping * np.eye(3), weighted @ gaps)[..., 0]


def pose_jacobian(figure: LiftedBody, points: Floats) -> Floats:
    """(T, 48, 3 + 66): the picture's change with a shift of the pelvis, then with a turn of each joint alone.

    A turn is a rotation vector in the camera's axes. It moves the joint's children and leaves their rotations.
    """
    levers = _PATHS @ body_offsets(figure.proportions)
    levers[np.arange(len(CARRIERS)), CARRIERS] += figure.landmark_offsets
    point, joint = np.nonzero(levers.any(axis=-1))
    axes = picture_axes(to_rays(points))
    jacobian = np.zeros((*axes.shape[:3], 1 + len(SMPL), 3), dtype=np.float32)
    jacobian[..., 0, :] = axes
    turning = np.cross(rot.rotate(figure.rotations[:, joint], levers[point, joint])[:, :, None], axes[:, point])
    jacobian[:, point, :, 1 + joint] = np.swapaxes(turning, 0, 1)
    return jacobian.reshape(len(points), 2 * len(ANCHORS), -1)


def body_jacobian(figure: LiftedBody, points: Floats) -> Floats:
    """(T, 48, M + 72): the picture's change with the figure's proportions, then with its landmarks."""
    matrices, axes = rot.quat_to_matrix(figure.rotations), picture_axes(to_rays(points))
    levers = np.einsum("kpj,mjc->kmpc", _PATHS, BASIS)
    by_proportion = axes @ np.einsum("tpdc,kmpc->tkdm", matrices, levers, optimize=True)
    own = axes @ matrices[:, CARRIERS] * OFFSET_SPREADS[:, None]
    by_landmark = (own[..., None, :] * np.eye(len(ANCHORS))[:, None, :, None]).reshape(*own.shape[:3], -1)
    return np.concatenate([by_proportion, by_landmark], axis=-1).reshape(len(points), 2 * len(ANCHORS), -1)
