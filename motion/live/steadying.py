"""Take the jitter out of one frame's keypoints and lifted pose, with the few frames on each side of it."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..body.landmarks import IS_LIMB_POINT
from ..footage.camera import NEAREST
from ..footage.fitting.lifted import Sightings
from ..math import matrices
from .history import DELAY
from .observation import AROUND, Observation

_TRUST = np.where(IS_LIMB_POINT, 1.0, 0.5)
_FAR_OFF, _SPIKE = 0.3, 0.08  # metres from the lifted body, and from a keypoint's own course
_MODEL_ERROR, _USUAL_NOISE = 0.007, 0.005  # metres
_BLUR, _STEADY = 0.045, 0.07  # seconds; the first is for the usual noise
_NOISE_MEMORY = 30  # frames


@dataclass(frozen=True, eq=False)
class Steadied:
    """The shown frame, in the camera's axes.

    Attributes:
        world: (22, 3, 3) and `pelvis` (3,), as lifted.
        gaps: (24, 2) metres across the picture, from the lifted body's points to the keypoints.
        rays: (24, 2) the keypoints, as in `Sightings`.
        sureness: (24,) one over each keypoint's error in metres; 0 where it is unseen.
        shifts: (7, 2) the part of the gaps that all points share, on each frame `AROUND`.
    """

    world: Floats
    pelvis: Floats
    gaps: Floats
    rays: Floats
    sureness: Floats
    shifts: Floats


class Steadier:
    """A filter that learns the detector's noise as it goes."""

    def __init__(self, fps: float) -> None:
        self._squared_seconds = (AROUND / fps) ** 2
        self._noise = _USUAL_NOISE
        # A weighted parabola through the frames takes out jitter, and leaves peaks their height.
        weights = np.sqrt(self._bell(max(_STEADY, 0.6 / fps)))
        self._steady = np.linalg.pinv(np.vander(AROUND, 3) * weights[:, None])[-1] * weights

    def steady(self, lifted: Observation, points: Floats, seen: Sightings) -> Steadied:
        """`points` (7, 24, 3) are where the lifted body has the keypoints that are `seen`."""
        gaps = points[..., 2:] * seen.rays - points[..., :2]
        weights = seen.confidence**2 * _TRUST / (1 + _squared(gaps) / _FAR_OFF**2) ** 2
        # The lifter places a body less steadily than it poses it, so the gaps' common part is each frame's own.
        common = (weights[:, None] @ gaps) / (weights.sum(axis=1)[:, None, None] + 1e-6)
        gaps, weights = self._denoised(gaps - common, weights)
        gaps = _mean(gaps, weights) + _mean(common, weights.sum(axis=1, keepdims=True))
        return Steadied(
            matrices.from_axes(np.einsum("t,tjca->jac", self._steady, lifted.world[..., :2])),
            self._steady @ lifted.pelvis,
            gaps,
            (points[DELAY, :, :2] + gaps) / np.maximum(points[DELAY, :, 2:], NEAREST),
            np.sqrt(weights.sum(axis=0) / (_MODEL_ERROR**2 + self._noise**2)),
            common[:, 0],
        )

    def _denoised(self, gaps: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The gaps, and weights (7, 24) that blur them. Blurring gaps, not paths, leaves fast motion its speed."""
        steady = weights[DELAY - 1 : DELAY + 2].all(axis=0) & IS_LIMB_POINT
        if steady.any():
            bends = np.sort(np.abs(gaps[DELAY - 1] - 2 * gaps[DELAY] + gaps[DELAY + 1])[steady], axis=None)
            self._noise += (1.48 * bends[len(bends) // 2] / math.sqrt(6) - self._noise) / _NOISE_MEMORY
        blur = _BLUR * min(max(math.sqrt(self._noise / _USUAL_NOISE), 0.7), 2.5)
        strays = gaps - _mean(gaps, weights * self._bell(2 * blur)[:, None])
        return gaps, self._bell(blur)[:, None] * weights / (1 + _squared(strays) / _SPIKE**2) ** 2

    def _bell(self, seconds: float) -> Floats:
        weights = np.exp(self._squared_seconds * (-0.5 / seconds**2))
        return weights / weights.sum()


def _squared(gaps: Floats) -> Floats:
    return np.einsum("tkc,tkc->tk", gaps, gaps)


def _mean(gaps: Floats, weights: Floats) -> Floats:
    return np.einsum("t...,t...c->...c", weights, gaps) / (weights.sum(axis=0)[:, None] + 1e-6)
