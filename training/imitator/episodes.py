"""Many bodies at once, each following a reference until it ends or strays too far, and their rewards."""

from dataclasses import fields

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats, Ints
from ...motion.math import rotations as rot
from ...physics.body.anatomy import LEG_BODIES
from ...physics.body.simulator import Simulator
from ...physics.control.controller import Controller
from ...physics.control.policy import PROPPED_CAP, Errors
from .pool import FRAMES, ReferencePool

_CAPS, _CAP_ODDS = np.array([0.0, 0.1, 0.3, 1.0], dtype=np.float32), (0.1, 0.2, 0.6, 0.1)
_LONGEST = 120  # frames
_STRAYED, _TOPPLED = 0.28, 0.9  # metres on average over the joints; radians of the pelvis


class Episodes:
    """Attributes:
    observations: (B, F) for the next actions.
    """

    def __init__(self, pool: ReferencePool, count: int, rng: Generator, threads: int = 1) -> None:
        self._pool, self._rng = pool, rng
        self.slots, self._frames, self._stops = np.zeros((3, count), dtype=int)
        self._caps = np.zeros(count, dtype=np.float32)
        self._controller = Controller(Simulator(next(filter(None, pool.worlds)), count, threads))
        self._begin(np.arange(count))
        self._stops = rng.integers(self._frames, self._stops) + 1  # So that they do not all end together.
        self._now = pool.frames[self._frames]
        self._errors = Errors.of(self._controller.simulator.state(), self._now)
        self._drift = np.zeros_like(self._errors.joints)
        self._observe()

    def step(self, actions: Floats) -> tuple[Floats, Bools, Bools, dict[str, Floats]]:
        """The rewards (B,) from 0 to 1, where episodes failed, where they ended either way, and what was measured."""
        before, planted = self._errors, self._now.planted
        wrenches = self._controller.act(before, actions, self._caps_now(), self._now)
        wrenches *= 1 - self._now.propped[:, None]
        self._frames += 1
        self._now = self._pool.frames[self._frames]
        self._errors = errors = Errors.of(self._controller.simulator.state(), self._now)

        drift = errors.joints - before.joints
        ankles = drift[:, LEG_BODIES[:, 2]]
        toes = ankles + rot.cross(errors.feet - before.feet, rot.rotate(self._now.feet, np.array([0, -0.125, -0.055])))
        planted = np.minimum(planted, self._now.planted)
        measures = {
            "pose": _length(errors.joints - errors.joints[:, :1]).mean(axis=1),
            "position": _length(errors.centre),
            "speed": _length(errors.velocity),
            "shake": _length(drift - self._drift).mean(axis=1),
            "slip": np.sum(planted * (_length(ankles) + _length(toes)), axis=1)
            / np.maximum(2 * planted.sum(axis=1), 1),
            "force": _length(wrenches[:, :3]),
            "torque": _length(wrenches[:, 3:]),
        }
        failed = ~((errors.distance() < _STRAYED) & (_length(errors.pelvis) < _TOPPLED))
        ended = failed | (self._frames >= self._stops)
        self._drift = np.where(ended[:, None, None], 0, drift)
        if ended.any():
            self._pool.note(self.slots[ended], failed[ended])
            self._restart(np.flatnonzero(ended))
        self._observe()
        return np.where(failed, 0, _reward(measures)), failed, ended, measures

    def _restart(self, copies: Ints) -> None:
        self._begin(copies)
        for array, new in zip(self._now.arrays(), self._pool.frames[self._frames[copies]].arrays(), strict=True):
            array[copies] = new
        for field in fields(self._errors):
            getattr(self._errors, field.name)[copies] = 0

    def _begin(self, copies: Ints) -> None:
        slots, starts = self._pool.draw(self._rng, len(copies))
        self.slots[copies], self._frames[copies] = slots, slots * FRAMES + starts
        self._stops[copies] = slots * FRAMES + np.minimum(starts + _LONGEST, self._pool.lengths[slots] - 1)
        self._caps[copies] = self._rng.choice(_CAPS, len(copies), p=_CAP_ODDS)
        self._controller.simulator.use_models([self._pool.worlds[slot] for slot in self.slots], copies)
        self._controller.start(self._pool.frames[self._frames[copies]], copies)

    def _caps_now(self) -> Floats:
        return np.maximum(self._caps, PROPPED_CAP * self._now.propped)

    def _observe(self) -> None:
        self.observations = self._controller.observation(self._errors, self._caps_now(), self._now)


# Each measure's weight, and the value at which it earns half of that: metres, metres a second, or body weights.
_TERMS = {
    "pose": (0.24, 0.03),
    "position": (0.1, 0.08),
    "speed": (0.08, 0.2),
    "shake": (0.15, 0.006),
    "slip": (0.2, 0.003),
    "force": (0.13, 0.1),
    "torque": (0.1, 0.06),
}


def _reward(measures: dict[str, Floats]) -> Floats:
    return np.sum([weight / (1 + measures[name] / half) for name, (weight, half) in _TERMS.items()], axis=0)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
