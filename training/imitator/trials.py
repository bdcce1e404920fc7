"""Follow whole references with no rescue, to see what the policy can do alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.motion import Motion
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import Ground
from ...physics.body.anatomy import from_qpos
from ...physics.body.humanoid import allow_poses
from ...physics.body.simulator import Simulator
from ...physics.body.world import build_world
from ...physics.control.controller import Controller, Policy
from ...physics.control.policy import Errors
from ...physics.control.reference import Reference, reference_of
from ...physics.plan.feasible import make_feasible

KEPT_WITHIN = 0.3
"""Metres between the joints and the reference's, on average, on every frame."""
_FLAT = Scene(floor=0.0)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Attributes:
    kept: (N,) which motions were followed to their end.
    motions: As simulated. Those not kept stand still from where they were lost.
    force: The mean residual force until then, in body weights, and `torque` in those times metres.
    """

    kept: Bools
    motions: list[Motion]
    force: float
    torque: float


class Trial:
    """Motions on flat ground, made feasible once, to be tried with several policies or caps."""

    def __init__(self, bodies: Sequence[Motion], threads: int = 1) -> None:
        self.plans = [make_feasible(body, Ground(_FLAT)) for body in bodies]
        self._frames = Reference.joined([reference_of(plan) for plan in self.plans])
        self._lengths = np.array([len(body) for body in bodies])
        self._starts = np.cumsum(self._lengths) - self._lengths
        worlds = [build_world(_FLAT, [body.skeleton]) for body in bodies]
        for world, start, length in zip(worlds, self._starts, self._lengths, strict=True):
            allow_poses(world, self._frames.qpos[start : start + length])
        self._simulator = Simulator(worlds[0], len(worlds), threads)
        self._simulator.use_models(worlds)

    def run(self, policy: Policy, cap: float) -> Outcome:
        """`cap` limits the residual force, in body weights, on every frame."""
        controller, count = Controller(self._simulator), len(self.plans)
        controller.start(self._frames[self._starts])
        kept, caps = np.ones(count, dtype=bool), np.full(count, cap, dtype=np.float32)
        poses, wrenches = [], []
        for frame in range(self._lengths.max()):
            now, state = self._frames[self._starts + np.minimum(frame, self._lengths - 1)], self._simulator.state()
            errors = Errors.of(state, now)
            poses.append(state.qpos)
            kept &= errors.distance() < KEPT_WITHIN
            going = np.flatnonzero(kept & (frame < self._lengths - 1))
            if len(going):
                actions = policy(controller.observation(errors, caps, now))
                wrenches.append(controller.act(errors, actions, caps, now, going)[going])
        force, torque = np.linalg.norm(np.concatenate(wrenches).reshape(-1, 2, 3), axis=-1).mean(axis=0).tolist()
        motions = [_posed(plan.body, qpos) for plan, qpos in zip(self.plans, np.stack(poses, axis=1), strict=True)]
        return Outcome(kept, motions, force, torque)


def _posed(body: Motion, qpos: Floats) -> Motion:
    rotations, roots = from_qpos(qpos[: len(body)], body.rotations)
    return replace(body, rotations=rotations, root_positions=roots)
