"""A changing stock of references, each with its own body, drawn more often the more often they are failed."""

from typing import Any

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Ints
from ...motion.editing.bridging import take
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import Ground
from ...physics.body.humanoid import allow_poses
from ...physics.body.world import build_world
from ...physics.control.reference import Reference, reference_of
from ...physics.plan.feasible import make_feasible
from ..corpus import Clip
from .examples import FIXED, as_if_captured, on_body, random_body, with_fixed_joints

FRAMES = 150
_SHORTEST = 20
_FLAT = Scene(floor=0.0)
_CLEAN_SHARE = 0.45
_TEMPERATURE = 0.6  # What always fails is drawn five times as often as what never does.
_MEMORY = 0.85


class ReferencePool:
    """Attributes:
    frames: Slot S holds its reference from frame S * FRAMES on.
    lengths: (slots,) zero while empty.
    worlds: Each slot's `MjModel`.
    clip_failures: (clips,) a running share of the episodes on each clip that ended early.
    """

    frames: Reference

    def __init__(self, clips: list[Clip], slots: int, whole_body: bool) -> None:
        self._clips = [clip for clip in clips if clip.flat_ground and len(clip.motion) >= _SHORTEST]
        self._whole_body = whole_body
        # Long clips count for less than their length, since they repeat themselves.
        self._odds = np.array([len(clip.motion) ** 0.6 * (0.5 if clip.glitch else 1) for clip in self._clips])
        self.clip_failures = np.full(len(self._clips), 0.2)
        self.lengths = np.zeros(slots, dtype=int)
        self.worlds: list[Any] = [None] * slots
        self._sources, self._failures = np.zeros(slots, dtype=int), np.zeros(slots)
        self._next = 0

    def renew(self, rng: Generator, in_use: Ints) -> None:
        """Put a new reference in the oldest slot that is not `in_use`, if there is one."""
        slots = (self._next + np.arange(len(self.lengths))) % len(self.lengths)
        slot = int(slots[np.argmin(np.isin(slots, in_use))])
        odds = self._odds * np.exp(self.clip_failures / _TEMPERATURE)
        source = int(rng.choice(len(odds), p=odds / odds.sum()))
        motion = self._clips[source].motion
        start = rng.integers(max(len(motion) - FRAMES, 0) + 1)
        motion = on_body(take(motion, slice(start, start + FRAMES)), random_body(rng))
        if rng.random() > _CLEAN_SHARE:
            motion = as_if_captured(rng, motion, rng.uniform(0.3, 1.2))
        plan = make_feasible(
            motion if self._whole_body else with_fixed_joints(motion), Ground(_FLAT), rng.choice([0.5, 2.0, 5.0])
        )
        if plan.aloft.any() or slot in in_use:
            return
        reference = reference_of(plan)
        if not self.lengths.any():
            self.frames = reference[np.zeros(len(self.lengths) * FRAMES, dtype=int)]
        for stored, array in zip(self.frames.arrays(), reference.arrays(), strict=True):
            stored[slot * FRAMES :][: len(array)] = array
        self.worlds[slot] = build_world(_FLAT, [motion.skeleton], () if self._whole_body else FIXED)
        allow_poses(self.worlds[slot], reference.qpos)
        self.lengths[slot], self._sources[slot] = len(reference), source
        self._failures[slot], self._next = self.clip_failures[source], slot + 1

    def draw(self, rng: Generator, count: int) -> tuple[Ints, Ints]:
        """Slots (count,), and a frame in each to start from."""
        odds = np.sqrt(self.lengths) * np.exp(self._failures / _TEMPERATURE)
        slots = rng.choice(len(odds), count, p=odds / odds.sum())
        return slots, np.maximum(rng.integers(-10, self.lengths[slots] - _SHORTEST // 2), 0)

    def note(self, slots: Ints, failed: Bools) -> None:
        for failures, at in ((self._failures, slots), (self.clip_failures, self._sources[slots])):
            failures[at] += (1 - _MEMORY) * (failed - failures[at])
