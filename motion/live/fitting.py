"""The costs that lay the lifted body over the keypoints of one frame, in the camera's axes."""

import numpy as np

from ..footage.camera import NEAREST, Camera, to_rays
from ..footage.fitting.lifted import Sightings
from ..math import rotations as rot
from ..solve.prior import Prior
from ..solve.reprojection import Reprojection
from ..solve.stiffness import Stiffness
from .build import Build
from .observation import Observation
from .pose import Pose
from .steadying import Steadier
from .window import TrailingWindow, newest_pose

_STUDY_PAUSES = 0.26, 1.0  # seconds: at first, and at most. Between those, a quarter of the time so far.
_PELVIS_UNCERTAINTY, _UNCERTAINTY_SCALE = np.full(3, 0.3), 0.7  # metres, and a factor on the lifter's
_CARRIED = 0.4  # radians and metres. More is the work of wrong keypoints, and would trap the frames after them.
_FIRST_STEPS = 3  # The first frame has no answer to start from.
_STIFFNESS = Stiffness(0.12)
_OWN_AXES = Camera((1, 1), 1.0, rot.IDENTITY, np.zeros(3))


class LiveFit:
    def __init__(self, fps: float) -> None:
        self._steadier, self._build, self._window = Steadier(fps), Build(), TrailingWindow(1, carried=_CARRIED)
        self._fps, self._count, self._studied_at = fps, 0, 0

    def fit(self, lifted: Observation, seen: Sightings) -> Pose:
        """The shown frame, from the body and its keypoints on the frames `AROUND`."""
        build = self._build
        if not self._count:
            build.settle(lifted.body)
        now = self._steadier.steady(lifted, build.points(lifted.world) + lifted.pelvis[:, None], seen)
        points = build.points(now.world[None]) + now.pelvis
        points[..., :2] += now.gaps
        weights = now.sureness * np.maximum(points[..., 2], NEAREST)
        prior = Prior(_UNCERTAINTY_SCALE * lifted.uncertainty, _PELVIS_UNCERTAINTY)
        # The steadier has let wild keypoints go already.
        keypoints = Reprojection(_OWN_AXES, to_rays(points), weights, build.landmarks, loss=None)
        window = self._window.advance(Pose(build.skeleton, now.world, now.pelvis, lifted.contacts), 1 / self._fps)
        for _ in range(1 if self._count else _FIRST_STEPS):
            window = self._window.solve(window, [prior, _STIFFNESS, keypoints])
        self._count += 1
        shortest, longest = (self._fps * pause for pause in _STUDY_PAUSES)
        if self._count - self._studied_at >= min(max(self._studied_at / 4, shortest), longest):
            self._studied_at = self._count
            build.study(window.uncorrected, prior, now)
            build.settle(lifted.body)
        return newest_pose(window, lifted.contacts)
