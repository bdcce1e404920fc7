"""From the camera's axes to the world's, a frame at a time: the floor and the path are learnt as the person moves."""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..body.proportions import stature
from ..body.skeleton import Skeleton
from ..body.smpl import FEET, SMPL
from ..footage.fitting.floor import CLEARANCES
from ..motion import NETWORK_FPS
from .observation import Observation
from .pose import Pose

# The filter's state, in the camera's axes: the pelvis's way from where it started, that start's height over the floor,
# the floor's slope against the lifter's sense of up, and how much the assumed focal length stretches depth.
_WAY, _HEIGHT, _SLOPE, _STRETCH = slice(0, 3), 3, slice(4, 6), 6
_EYE, _FEET = np.eye(3), np.array(FEET)

# Standard deviations at 30 fps. Errors that last for many frames are counted as larger, since each frame repeats them.
_SIDEWAYS, _DEPTH = 0.02, 0.04  # metres, and share of the distance
_STEP, _STEP_SHARE, _PLANTED_STEP = 0.012, 0.2, 0.02  # metres a frame, share of the step, metres a frame
_FOOT_HEIGHT = 0.04  # metres
_FLOOR_DRIFT = 0.003  # metres a frame
_SLOPE_UNCERTAINTY, _FOCAL_UNCERTAINTY = 0.04, 0.25
_WRONG_SIZE = 0.15  # share of the distance; a detector that is this far off has lost the person
_UP_MEMORY = 20.0  # seconds
_LONGEST_STEP = 0.3  # seconds; after longer out of view, the steps say nothing of where the person is


class LiveStage:
    """A Kalman filter weighs the picture, the steps and the floor, as `fitting.path` does for a whole take.

    The world is that of capture: the floor is z = 0, the person starts over the origin, and the camera looks along +Y.
    """

    def __init__(self, height: float, knows_focal: bool) -> None:
        self._height = height
        self._state = np.zeros(7)
        uncertainties = [
            0,
            0,
            0.3,
            0.1,
            _SLOPE_UNCERTAINTY,
            _SLOPE_UNCERTAINTY,
            0.05 if knows_focal else _FOCAL_UNCERTAINTY,
        ]
        self._covariance: Floats = np.diag(np.square(uncertainties))
        self._up_votes: Floats = np.zeros(3)
        self._start: Floats = np.zeros(3)
        self._last: tuple[Observation, Floats] | None = None

    def to_world(self, fitted: Pose, lifted: Observation, seconds: float) -> Pose:
        """A pose in the camera's axes as one in the world, `seconds` after the last."""
        joints = fitted.joints() - fitted.root
        self._up_votes = (
            self._up_votes * math.exp(-min(seconds, 1) / _UP_MEMORY) + lifted.up / lifted.uncertainty[0] ** 2
        )
        axes = _level_axes(self._up_votes)
        if self._last is None:
            self._start = fitted.root
            self._state[_HEIGHT] = -np.min(joints @ axes[2] - CLEARANCES)
        else:
            self._advance(*self._last, lifted, joints[_FEET], seconds)
        self._last = lifted, joints[_FEET]

        rows, misses, noise = np.zeros((4, len(self._state))), np.zeros(4), np.zeros((4, 4))
        misses[:3], noise[:3, :3] = self._see_position(rows[:3], fitted.root)
        misses[3], noise[3, 3] = self._see_floor(rows[3], fitted.contacts, joints, axes)
        self._update(rows, misses, noise / min(seconds * NETWORK_FPS, 1))

        axes = _level_axes(axes[2] + self._state[_SLOPE] @ axes[:2])
        world, root = axes @ fitted.world, axes @ self._state[_WAY]
        world[_FEET[2:]] = world[_FEET[:2]]  # keypoints do not show toes bend
        root[2] += self._state[_HEIGHT]
        skeleton, scale = _sized(fitted.skeleton, self._height)
        return Pose(skeleton, world, scale * root, fitted.contacts)

    def _advance(
        self, before: Observation, feet_before: Floats, now: Observation, feet: Floats, seconds: float
    ) -> None:
        """Move on by the lifter's velocity, and by how far the planted feet have pushed the pelvis."""
        if seconds > _LONGEST_STEP:
            self._covariance[_WAY, _WAY] += _EYE * min(2 * seconds, 3) ** 2
            return
        frames = seconds * NETWORK_FPS
        sensed = (now.velocity + before.velocity) * (seconds / 2)
        sure = 1 / (_STEP + _STEP_SHARE * math.hypot(*sensed) / frames) ** 2
        planted = np.minimum(now.contacts, before.contacts) ** 4 / (2 * _PLANTED_STEP**2)
        total = sure + planted.sum()
        self._state[_WAY] += (sure * sensed + planted @ (feet_before - feet)) / total
        self._covariance[_WAY, _WAY] += _EYE * (frames / total)
        self._covariance[_HEIGHT, _HEIGHT] += frames * _FLOOR_DRIFT**2

    def _see_position(self, rows: Floats, pelvis: Floats) -> tuple[Floats, Floats]:
        """The picture fixes the pelvis well sideways, badly in depth. Fills `rows`; returns the miss and its noise."""
        way, stretch = self._state[_WAY], math.exp(self._state[_STRETCH])
        rows[0, 0], rows[1, 1], rows[2, 2], rows[2, _STRETCH] = 1, 1, stretch, stretch * way[2]
        miss = pelvis - self._start - rows[:, _WAY] @ way
        distance = max(math.hypot(*pelvis), 0.2)
        depth = _DEPTH * (1 + min((miss[2] / (_WRONG_SIZE * distance)) ** 2, 3))
        return miss, _EYE * _SIDEWAYS**2 + pelvis[:, None] * pelvis * depth**2

    def _see_floor(self, row: Floats, contacts: Floats, joints: Floats, axes: Floats) -> tuple[float, float]:
        """Likewise: planted feet are on the floor, and the lowest joint is not under it."""
        up = axes[2] + self._state[_SLOPE] @ axes[:2]
        heights = (self._state[_WAY] + joints) @ up + self._state[_HEIGHT] - CLEARANCES
        weights, lowest = np.zeros(len(SMPL)), heights.argmin()
        weights[_FEET] = contacts**4
        # Even with no foot planted, as when the legs are out of the picture, a body does not hover for long.
        weights[lowest] += 1.0 if heights[lowest] < -0.02 else 0.01
        row[_WAY], row[_HEIGHT], row[_SLOPE] = up, 1, axes[:2] @ self._state[_WAY]
        total = float(weights.sum())
        return -float(weights @ heights) / total, _FOOT_HEIGHT**2 / total

    def _update(self, rows: Floats, misses: Floats, noise: Floats) -> None:
        shared = rows @ self._covariance
        gain = np.linalg.solve(shared @ rows.T + noise, shared).T
        self._state += gain @ misses
        self._state[_STRETCH] = min(max(self._state[_STRETCH], -1), 1)
        covariance = self._covariance - gain @ shared
        self._covariance = (covariance + covariance.T) / 2


def _level_axes(up: Floats) -> Floats:
    """(3, 3): the world's X, Y and Z in the camera's axes. Looking straight down, the top of the picture is ahead."""
    up = up / max(math.hypot(*up), 1e-12)
    x, y, z = up.tolist()
    ahead = np.array([0.0, 10 * z * max(abs(z) - 0.9, 0), 1.0])
    ahead -= up * (ahead @ up)
    a, b, c = (ahead / max(math.hypot(*ahead), 1e-12)).tolist()
    return np.array([(b * z - c * y, c * x - a * z, a * y - b * x), (a, b, c), (x, y, z)])


@lru_cache(maxsize=4)
def _sized(skeleton: Skeleton, height: float) -> tuple[Skeleton, float]:
    scale = height / stature(skeleton)
    return Skeleton(skeleton.names, skeleton.parents, scale * skeleton.rest_positions), scale
