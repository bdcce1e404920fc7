"""Embodied capture of a stream: the simulation keeps its own clock, at 30 fps. This loads MuJoCo."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...models.lifter.live import LiveLifter
from ...motion.body.proportions import stature
from ...motion.live.history import History
from ...motion.live.observation import AROUND
from ...motion.live.pose import Pose
from ...motion.scene.colliders import Scene
from ...physics.embodied.cues import Prompter
from ...physics.embodied.tracker import Tracker, check_stature, kinematic_policy_of, load_policy
from ...physics.imitator import load_imitator, policy_of

_MOST_STEPS = 6  # that it takes to catch up; further behind than that, the body starts anew


class LivePhysics:
    """Attributes:
    has_jumped: Whether the last pose is that of a body which was put back on the person.
    """

    def __init__(self, height: float, provider: str | None, models: Path | None) -> None:
        self._height = check_stature(height)
        self._policy = kinematic_policy_of(load_policy(provider, models))
        self._imitator = policy_of(load_imitator(provider, models))
        self._clock = -np.inf
        self._poses: list[Pose] = []
        self.has_jumped = False

    def follow(self, frame: int, history: History, lifter: LiveLifter, fitted: Pose, staged: Pose) -> Pose:
        """The simulated body on the stream's `frame`. The camera follows from a pose as `fitted` and as `staged`."""
        axes = staged.world[0] @ fitted.world[0].T
        lens = staged.root - self._height / stature(fitted.skeleton) * axes @ fitted.root
        self.has_jumped = False
        if frame - self._clock > _MOST_STEPS * max(history.step, 1):
            self._skeleton, self._clock, self._poses = staged.skeleton, frame - history.step, self._poses[-1:]
            self._tracker, self._prompter = Tracker([self._skeleton], [Scene(floor=0.0)]), Prompter(self._height)
        while self._clock < frame - 1e-6:
            self._clock += history.step
            times = self._clock + history.step * AROUND
            cues = self._prompter.cue(lifter.around(times), history.between(times), axes, lens)
            now = self._tracker.step(cues, self._policy, self._imitator)
            pose = Pose(self._skeleton, now.world[0], now.root[0], now.contacts[0])
            self.has_jumped |= bool(now.entered[0] and self._poses)
            self._poses = [pose if now.entered[0] or not self._poses else self._poses[-1], pose]
        (before, after), share = self._poses, 1 - (self._clock - frame) / history.step
        return replace(before.toward(after, share), contacts=after.contacts)
