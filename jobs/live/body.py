"""The body's part of live capture: keypoints in, and a pose on the floor out, three frames later."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...models.lifter.features import WINDOW
from ...models.lifter.live import LiveLifter
from ...models.runtime import Network
from ...motion.arrays import Floats
from ...motion.footage.fitting.lifted import FEWEST_POINTS
from ...motion.live.fitting import LiveFit
from ...motion.live.history import DELAY, History
from ...motion.live.observation import AROUND
from ...motion.live.planting import LivePlanter
from ...motion.live.pose import Pose
from ...motion.live.staging import LiveStage
from ...motion.math.signals import smoothstep
from ...motion.rigs.body import lacking_channels
from ...motion.rigs.humanoid import Humanoid

if TYPE_CHECKING:
    from .physics import LivePhysics

_LOST = 0.35  # radians of uncertainty about the pelvis
_RETURN = 0.5  # seconds in which the character goes over to somebody who has come back
_BRIDGED = 0.2  # seconds out of view that the lifter still covers
_USUAL_MEMORY = 60  # frames


class LiveBody:
    """Attributes:
    in_camera: The last pose as it was fitted, in the camera's axes.
    is_held: Whether the last pose only repeats an earlier one, because the person is out of view.
    """

    def __init__(
        self,
        network: Network,
        fps: float,
        height: float,
        knows_focal: bool,
        rig: Humanoid | None,
        physics: "LivePhysics | None" = None,
    ) -> None:
        """The feet are planted on the `rig`'s body; None keeps the person's own proportions."""
        self.in_camera: Pose | None = None
        self.is_held = False
        self._fps, self._body = fps, rig.body if rig else None
        self._history = History(fps, WINDOW)
        self._lifter, self._fit = LiveLifter(network, self._history, fps), LiveFit(fps)
        self._stage = LiveStage(height, knows_focal)
        self._physics, self._planter = physics, LivePlanter(lacking_channels(rig.joints) if rig else None)
        self._solved_at = self._seen_at = self._returned_at = -math.inf
        self._usual_points = 0.0
        self._unplanted: Pose | None = None
        self._left_as: Pose | None = None
        self._shown: Pose | None = None

    def add(self, rays: Floats, confidence: Floats) -> None:
        """The next frame's `BODY_POINTS`, as in `Sightings`."""
        self._history.add(rays, confidence)
        if np.count_nonzero(self._history.at(np.array([self._history.newest - DELAY])).confidence) >= FEWEST_POINTS:
            self._seen_at = self._history.newest - DELAY

    def pose(self) -> Pose | None:
        """That of `DELAY` frames before the newest; None until somebody has been seen. Frames may be passed over."""
        frame = self._history.newest - DELAY
        seconds = (frame - self._solved_at) / self._fps
        staged = self._staged(frame, seconds) if frame - self._seen_at <= max(_BRIDGED * self._fps, 1) else None
        if staged is None:
            self.is_held = self._shown is not None
            return self._shown
        if self.is_held or (self._physics and self._physics.has_jumped):
            self._left_as, self._returned_at = self._unplanted, frame - 1
        self.is_held, self._solved_at = False, frame
        if self._left_as and (share := (frame - self._returned_at) / (_RETURN * self._fps)) < 1:
            staged = self._left_as.toward(staged, float(smoothstep(np.array(share))))
        self._unplanted, self._shown = staged, self._planter.plant(staged, min(seconds, _RETURN))
        return self._shown

    def _staged(self, frame: int, seconds: float) -> Pose | None:
        """None if the keypoints mislead, as a detector's last few do when a person leaves the picture."""
        seen, lifted = self._history.at(frame + AROUND), self._lifter.observation(frame)
        points = np.count_nonzero(seen.confidence[DELAY:], axis=1).max()
        self._usual_points = max(points, self._usual_points * (1 - 1 / _USUAL_MEMORY))
        if points < FEWEST_POINTS or (points < self._usual_points / 2 and lifted.uncertainty[0] > _LOST):
            return None
        self.in_camera = self._fit.fit(lifted, seen)
        staged = self._stage.to_world(self.in_camera, lifted, seconds)
        if self._physics:
            staged = self._physics.follow(frame, self._history, self._lifter, self.in_camera, staged)
        return staged.on(self._body) if self._body else staged
