"""Into the simulation's rate, size and place, and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..motion.arrays import Floats
from ..motion.body.proportions import stature
from ..motion.body.smpl import FEET, HEIGHT
from ..motion.body.upright import resized
from ..motion.motion import NETWORK_FPS, Motion
from .plan.support import treadmill_velocity
from .report import PhysicsReport, nearest

STATURES = (1.1, 2.3)
"""Metres. Anyone outside these is simulated as a person of the usual height, in a scene scaled to match."""

_FEWEST_FRAMES = 4
_TOES = FEET[2:]


class Framing:
    """For SMPL-layout bodies of one rate and length. With `room_to_travel`, a lone cycle on the spot travels.

    Attributes:
        scale: The factor on all lengths in the simulation.
        travel: (T, 3) metres added to the body's path there.
    """

    def __init__(self, bodies: Sequence[Motion], room_to_travel: bool) -> None:
        height = float(np.mean([stature(body.skeleton) for body in bodies]))
        self.scale = 1.0 if STATURES[0] <= height <= STATURES[1] else HEIGHT / height
        last, step = len(bodies[0]) - 1, bodies[0].fps / NETWORK_FPS
        count = round(last / step) + 1
        # Time is stretched by up to half a frame, so that both rates end together.
        step = last / (count - 1) if count >= _FEWEST_FRAMES else step
        self._inward, self._outward = step * np.arange(max(count, _FEWEST_FRAMES)), np.arange(last + 1) / step
        self.travel = np.zeros((len(self._inward), 3))
        if room_to_travel and len(bodies) == 1:
            seconds = np.arange(len(self._inward))[:, None] / NETWORK_FPS
            self.travel = seconds * treadmill_velocity(self.body_in(bodies[0]))

    def body_in(self, body: Motion) -> Motion:
        body = resized(replace(body, contacts=None).sampled(self._inward, NETWORK_FPS), self.scale)
        return replace(body, root_positions=self.scale * body.root_positions + self.travel)

    def contacts_in(self, contacts: Floats | None) -> Floats | None:
        return None if contacts is None else contacts[nearest(self._inward, len(contacts))]

    def body_out(self, simulated: Motion, original: Motion) -> Motion:
        """On the original's skeleton, and with its toes."""
        roots = (simulated.root_positions - self.travel) / self.scale
        body = replace(simulated, skeleton=original.skeleton, root_positions=roots).sampled(self._outward, original.fps)
        body.rotations[:, _TOES] = original.rotations[:, _TOES]
        return body

    def report_out(self, report: PhysicsReport) -> PhysicsReport:
        centre, points = report.centre_of_mass - self.travel, report.contact_points - self.travel[:, None]
        return replace(report, centre_of_mass=centre / self.scale, contact_points=points / self.scale).at(self._outward)
