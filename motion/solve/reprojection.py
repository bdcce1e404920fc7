"""Reprojection: the body lies over its keypoints in one camera. Several cameras are several of this cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..body.landmarks import ANCHORS, CARRIERS, IS_LIMB_POINT
from ..footage.camera import NEAREST, Camera, picture_axes, to_rays
from ..math import matrices
from .cost import Loss, Term, cauchy
from .trajectory import ROOT_POSITION, Jacobians, Trajectory

_MODEL_ERROR = 0.007  # metres by which even a steady keypoint misses its position on the body
_TRUST = np.where(IS_LIMB_POINT, 1.0, 0.7)
_ANCHORS, _CARRIERS = np.array([ANCHORS, CARRIERS])
_LOSS = cauchy(8.0)


@dataclass(frozen=True, eq=False)
class Reprojection:
    """For the 24 `BODY_POINTS`. Distances in the picture are in focal lengths.

    Attributes:
        camera: Its rotation and position may be one for the take, or one for each of its frames.
        rays: (T, 24, 2) the keypoints, from the picture's middle.
        weights: (T, 24) one over their tolerances, as from `keypoint_weights`; 0 where a point was not seen.
        offsets: (24, 3) metres from the body's joints to where the detector sees them, as in `landmark_positions`.
        follows: Whether the camera shifts as the root is shifted, so that the keypoints leave the path alone.
    """

    camera: Camera
    rays: Floats
    weights: Floats
    offsets: Floats
    loss: Loss | None = _LOSS
    follows: bool = False

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        frames = trajectory.frames
        seen = self.weights[frames].any(axis=0).nonzero()[0]
        rotation, position = (
            each[frames] if each.ndim > 1 else each[None] for each in (self.camera.rotation, self.camera.position)
        )
        if self.follows:
            position = position + trajectory.correction[:, ROOT_POSITION]
        anchors, carriers, to_world = _ANCHORS[seen], _CARRIERS[seen], matrices.from_quats(rotation)
        levers = matrices.apply(trajectory.rotations.take(carriers, axis=1), self.offsets[seen])
        points = trajectory.positions.take(anchors, axis=1) + levers
        in_camera, weights = (points - position[:, None]) @ to_world, self.weights[frames][:, seen, None]
        rays = to_rays(in_camera)

        def jacobian(jacobians: Jacobians) -> list[Floats]:
            depths = in_camera[..., 2:]
            axes = picture_axes(rays * (depths > NEAREST)) * (weights / np.maximum(depths, NEAREST))[..., None]
            in_world = axes.reshape(len(axes), -1, 3) @ to_world.swapaxes(1, 2)
            rows = jacobians.of_points(carriers, points, in_world.reshape(axes.shape))
            return [rows * (jacobians.columns < 3 * ROOT_POSITION) if self.follows else rows]

        yield Term(weights * (rays - self.rays[frames][:, seen]), jacobian, carriers, self.loss)


def keypoint_noise(gaps: Floats, confidence: Floats) -> float:
    """Metres of jitter in the limb keypoints, from how their `gaps` (T, 24, 2) to a smooth body change over frames."""
    seen = (confidence > 0) & IS_LIMB_POINT
    bends = np.abs(np.diff(gaps, n=2, axis=0))[seen[2:] & seen[1:-1] & seen[:-2]]
    return float(1.48 * np.median(bends) / np.sqrt(6)) if bends.size else 0.0


def keypoint_weights(confidence: Floats, noise: float, depths: Floats) -> Floats:
    """(T, 24) for `Reprojection`. The `noise` and the points' `depths` (T, 24) are metres, for a standard body."""
    return confidence * _TRUST * np.maximum(depths, NEAREST) / np.hypot(_MODEL_ERROR, noise)
