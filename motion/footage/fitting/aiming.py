"""Move a lifted body onto its keypoints as a whole, and judge how far each keypoint can be believed."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...math.signals import smooth
from ...solve.reprojection import keypoint_noise, keypoint_weights
from ..camera import NEAREST, picture_axes, to_rays
from .lifted import PELVIS_UNCERTAINTY, LiftedBody, Sightings

_FAR_OFF, _SPIKE = 0.3, 0.08  # metres from the lifted body, and from a keypoint's own recent course
_RIGID_ERROR = 0.03  # metres by which keypoints miss a pose that is not yet fitted
_STEADY, _COURSE = 1.5, 2.0  # frames of blur


@dataclass(frozen=True, eq=False)
class Targets:
    """Rays (T, 24, 2) and their weights (T, 24), as `Reprojection` takes them."""

    rays: Floats
    weights: Floats

    def at(self, frames: slice | Ints) -> "Targets":
        return Targets(self.rays[frames], self.weights[frames])


def aim(lifted: LiftedBody, sightings: Sightings) -> tuple[LiftedBody, Targets]:
    """Noise is measured on the keypoints' gaps to the body, not on their paths, so that fast motion is not noise."""
    points = lifted.points()
    for _ in range(2):
        gaps = np.linalg.norm(misses(points, sightings.rays), axis=-1)
        trust = sightings.confidence / (1 + (gaps / _FAR_OFF) ** 2)
        weights = keypoint_weights(trust, _RIGID_ERROR, np.ones(1)) ** 2
        shift = smooth(best_translation(points, sightings.rays, weights, 1 / PELVIS_UNCERTAINTY**2), _STEADY)
        points, lifted = points + shift[:, None], replace(lifted, pelvis=lifted.pelvis + shift)

    gaps, squared = misses(points, sightings.rays), trust[..., None] ** 2
    course = smooth(gaps * squared, _COURSE) / np.maximum(smooth(squared, _COURSE), 1e-3)
    trust = trust / (1 + np.sum((gaps - course) ** 2, axis=-1) / _SPIKE**2)
    noise = keypoint_noise(gaps, sightings.confidence)
    return lifted, Targets(sightings.rays, keypoint_weights(trust, noise, points[..., 2]))


def misses(points: Floats, rays: Floats) -> Floats:
    """Metres (T, 24, 2) across the picture from each point (T, 24, 3) to its ray, at the point's depth."""
    return (rays - to_rays(points)) * np.maximum(points[..., 2:], NEAREST)


def best_translation(points: Floats, rays: Floats, weights: Floats, damping: float) -> Floats:
    """The shift (T, 3) that brings rigid points nearest to their rays, in closed form.

    `weights` (T, 24) and `damping` are one over the variances of the misses and of the shift.
    """
    axes = picture_axes(rays).reshape(len(points), -1, 3)
    weighted = np.swapaxes(axes * np.repeat(weights, 2, axis=1)[..., None], 1, 2)
    gaps = misses(points, rays).reshape(len(points), -1, 1)
    return np.linalg.solve(weighted @ axes + damping * np.eye(3), weighted @ gaps)[..., 0]
