"""Simulated bodies under control: sense, then act, once a frame."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...motion.arrays import Bools, Floats, Ints
from ..body.anatomy import LEG_BODIES
from ..body.simulator import Simulator
from .mirroring import in_a_row
from .policy import ACTIONS, Errors, observe, root_wrench, servo_targets
from .reference import Reference

Policy: TypeAlias = Callable[[Floats], Floats]
"""From observations (B, F) to actions (B, ACTIONS)."""

_LARGEST_ACTION = 5.0


def no_policy(observations: Floats) -> Floats:
    """The servos and the root's spring alone."""
    return np.zeros((len(observations), ACTIONS), dtype=np.float32)


class Controller:
    """Attributes:
    actions: (B, ACTIONS) the last ones.
    feet: (B, 2, 3) the ankles' errors when they were taken.
    """

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator
        self.actions = np.zeros((simulator.rows, ACTIONS), dtype=np.float32)
        self.feet = np.zeros((simulator.rows, 2, 3), dtype=np.float32)

    def start(self, at: Reference, copies: Ints | None = None) -> None:
        """Put the people of some copies, or of all, on their references."""
        self.start_at(at.qpos, at.qvel, copies)

    def start_at(self, qpos: Floats, qvel: Floats, copies: Ints | None = None) -> None:
        self.simulator.place(qpos, qvel, copies)
        for memory in (self.actions, self.feet):
            memory.reshape(self.simulator.batch.nsim, -1)[slice(None) if copies is None else copies] = 0

    def lead(self, at: Reference, rows: Bools) -> None:
        """Put some people on their references, and leave the others as they are."""
        state, chosen = self.simulator.state(), rows[:, None]
        self.simulator.place(np.where(chosen, at.qpos, state.qpos), np.where(chosen, at.qvel, state.qvel))
        self.actions, self.feet = np.where(chosen, 0, self.actions), np.where(chosen[..., None], 0, self.feet)

    def saved(self) -> tuple[Floats, Floats, Floats]:
        """What `restore` takes."""
        return self.simulator.batch.state.copy(), self.actions.copy(), self.feet.copy()

    def restore(self, state: Floats, actions: Floats, feet: Floats) -> None:
        self.simulator.restore(state)
        self.actions, self.feet = actions, feet

    def observation(self, errors: Errors, caps: Floats, now: Reference) -> Floats:
        """(B, F). `caps` (B,) limit the residual force, in body weights."""
        return np.concatenate([in_a_row(observe(errors, self.feet, self.actions, caps, now)), now.outlook], axis=1)

    def act(self, errors: Errors, actions: Floats, caps: Floats, now: Reference, copies: Ints | None = None) -> Floats:
        """Advance a frame. Returns the root's force and torque (B, 6), in body weights and those times metres."""
        self.actions = np.clip(actions, -_LARGEST_ACTION, _LARGEST_ACTION)
        self.feet = errors.joints[:, LEG_BODIES[:, 2]]
        wrenches = root_wrench(errors, self.actions, caps, now)
        self.simulator.step(servo_targets(errors, self.actions, now), wrenches * now.weight[:, None], copies)
        return wrenches
