"""Lay the lifted body over the keypoints of one frame, with a few frames on each side to steady it."""

import math

import numpy as np

from ..arrays import Floats
from ..fitting.figure import Sightings
from ..fitting.projection import NEAREST
from ..landmarks import IS_LIMB_POINT
from ..smpl import JOINT, SMPL
from . import turns
from .build import Build
from .glimpse import AROUND, Glimpse
from .history import DELAY
from .pose import Pose

_TRUST = np.where(IS_LIMB_POINT, 1.0, 0.5)
_FAR_OFF, _SPIKE = 0.3, 0.08  # metres from the lifted body, and from a keypoint's own course
_MODEL_ERROR, _USUAL_NOISE = 0.007, 0.005  # metres
_BLUR, _STEADY, _STUDY = 0.045, 0.07, 0.26  # seconds; the first is for the usual noise
_NOISE_MEMORY = 30  # frames
_PELVIS_DOUBT, _DOUBT_SCALE = 0.3, 0.55  # metres, and a factor on the lifter's
_SPINE_GIVE, _HINGE_GIVE = 0.12, 0.05  # radians

# A step shifts the pelvis and turns each joint alone. These give a joint's turn against its parent's, from a step.
_UNKNOWNS = np.eye(3 * (1 + len(SMPL))).reshape(1 + len(SMPL), 3, -1)
_BENDS = _UNKNOWNS[1:] - _UNKNOWNS[1:][list(SMPL.parents)]
_STIFF = _BENDS[[joint for name, joint in JOINT.items() if any(map(name.count, ("spine", "neck", "collar", "wrist")))]]
_TIES = np.einsum("jci,jck->ik", _STIFF, _STIFF) / _SPINE_GIVE**2
_HINGES = [joint for name, joint in JOINT.items() if name.endswith(("knee", "elbow"))]


class LiveFit:
    """What `fitting.refine` does for a take, in one Gauss-Newton step. It learns the detector's noise as it goes."""

    def __init__(self, fps: float) -> None:
        self._squared_seconds = (AROUND / fps) ** 2
        self._noise = _USUAL_NOISE
        self._build = Build()
        self._study_every, self._count = max(round(_STUDY * fps), 1), 0
        # A weighted parabola through the frames takes out jitter, and leaves peaks their height.
        weights = np.sqrt(self._bell(max(_STEADY, 0.6 / fps)))
        self._steady = np.linalg.pinv(np.vander(AROUND, 3) * weights[:, None])[-1] * weights

    def fit(self, lifted: Glimpse, seen: Sightings) -> Pose:
        """The shown frame in the camera's axes, from the body and its keypoints on the frames `AROUND`."""
        build = self._build
        if not self._count:
            build.settle(lifted.body)
        points = build.points(lifted.world) + lifted.pelvis[:, None]
        gaps = points[..., 2:] * seen.rays - points[..., :2]
        weights = seen.confidence**2 * _TRUST / (1 + (gaps * gaps).sum(axis=-1) / _FAR_OFF**2) ** 2
        gaps, weights = self._denoised(gaps, weights)

        world = turns.from_axes(np.einsum("t,tjca->jac", self._steady, lifted.world[..., :2]))
        pelvis = self._steady @ lifted.pelvis
        # How a move in space shifts each point across the picture, over that point's error.
        scale = np.sqrt(weights / (_MODEL_ERROR**2 + self._noise**2))[:, None]
        across = np.zeros((len(gaps), 2, 3))
        across[:, 0, 0] = across[:, 1, 1] = 1
        across[..., 2] = -(points[DELAY, :, :2] + gaps) / np.maximum(points[DELAY, :, 2:], NEAREST)
        across *= scale[..., None]
        by_turn = build.arms(world)[:, None] @ turns.skew(across)
        jacobian = np.concatenate([across[:, :, None], by_turn], axis=2).reshape(gaps.size, -1)

        misses, stiffness = (scale * gaps).ravel(), _stiffness(world, lifted.doubt)
        step = np.linalg.solve(jacobian.T @ jacobian + stiffness, jacobian.T @ misses).reshape(-1, 3)
        pose = Pose(build.skeleton, turns.from_rotvecs(step[1:]) @ world, pelvis + step[0], lifted.contacts)
        self._count += 1
        if self._count % self._study_every == 0:
            build.study(world, across, misses, jacobian @ np.linalg.solve(stiffness, jacobian.T))
            build.settle(lifted.body)
        return pose

    def _denoised(self, gaps: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The shown frame's gaps (24, 2) and weights (24,). Blurring gaps, not paths, leaves fast motion its speed."""
        # The lifter places a body less steadily than it poses it, so the gaps' common part is each frame's own.
        common = (weights[:, None] @ gaps) / (weights.sum(axis=1)[:, None, None] + 1e-6)
        gaps = gaps - common
        steady = weights[DELAY - 1 : DELAY + 2].all(axis=0) & IS_LIMB_POINT
        if steady.any():
            bends = np.sort(np.abs(gaps[DELAY - 1] - 2 * gaps[DELAY] + gaps[DELAY + 1])[steady], axis=None)
            self._noise += (1.48 * bends[len(bends) // 2] / math.sqrt(6) - self._noise) / _NOISE_MEMORY
        blur = _BLUR * min(max(math.sqrt(self._noise / _USUAL_NOISE), 0.7), 2.5)
        strays = gaps - _mean(gaps, weights * self._bell(2 * blur)[:, None])
        weights = self._bell(blur)[:, None] * weights / (1 + (strays * strays).sum(axis=-1) / _SPIKE**2) ** 2
        return _mean(gaps, weights) + _mean(common, weights.sum(axis=1, keepdims=True)), weights.sum(axis=0)

    def _bell(self, seconds: float) -> Floats:
        weights = np.exp(self._squared_seconds * (-0.5 / seconds**2))
        return weights / weights.sum()


def _mean(gaps: Floats, weights: Floats) -> Floats:
    return (weights[..., None] * gaps).sum(axis=0) / (weights.sum(axis=0)[:, None] + 1e-6)


def _stiffness(world: Floats, doubt: Floats) -> Floats:
    """(69, 69): the cost of leaving the lifter's pose, and of bending a knee or an elbow about its Y axis."""
    sideways = (world[_HINGES, None, :, 1] @ _BENDS[_HINGES])[:, 0] / _HINGE_GIVE
    stiffness = _TIES + sideways.T @ sideways
    stiffness.flat[:: len(stiffness) + 1] += np.append(_PELVIS_DOUBT, _DOUBT_SCALE * doubt).repeat(3) ** -2.0
    return stiffness
