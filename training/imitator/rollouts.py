"""Where the learner's experience comes from: bodies simulated in this process, or on a Ray cluster."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ..corpus import Clip
from .episodes import Episodes
from .pool import ReferencePool
from .ppo import Experience, Learner

_RESTARTS = 5


@dataclass(frozen=True)
class Crowd:
    """The bodies that one process simulates, and the threads that MuJoCo has for them."""

    bodies: int
    whole_body: bool
    threads: int


class Rollouts:
    """`failures` are the `clip_failures` of an earlier run, and count only if it had as many clips."""

    def __init__(self, clips: list[Clip], crowd: Crowd, seed: list[int], failures: Floats) -> None:
        self._rng = np.random.default_rng(seed)
        self._pool = ReferencePool(clips, 3 * crowd.bodies, crowd.whole_body)
        if len(failures) == len(self.clip_failures):
            self.clip_failures[:] = failures
        while np.count_nonzero(self._pool.lengths) <= crowd.bodies // 3:
            self._pool.renew(self._rng, np.zeros(0, dtype=int))
        self._episodes = Episodes(self._pool, crowd.bodies, self._rng, crowd.threads)

    @property
    def clip_failures(self) -> Floats:
        return self._pool.clip_failures

    def collect(self, learner: Learner, steps: int) -> tuple[Experience, dict[str, float]]:
        for _ in range(1 if self._pool.lengths.all() else 2):
            self._pool.renew(self._rng, self._episodes.slots)
        return learner.collect(self._episodes, steps)


class _Share:
    """One Ray actor's bodies, with a copy of the networks. It keeps nothing that a restart would lose."""

    def __init__(self, clips: list[Clip], crowd: Crowd, seed: list[int], failures: Floats) -> None:
        torch.set_num_threads(crowd.threads)
        torch.manual_seed(int(np.random.SeedSequence(seed).generate_state(1)[0]))
        self._learner = Learner(0.0, "cpu")
        self._rollouts = Rollouts(clips, crowd, seed, failures)

    def collect(
        self, weights: dict[str, Tensor], failures: Floats, steps: int
    ) -> tuple[Experience, dict[str, float], Floats]:
        """Also returns the clips' failures, before and after (2, clips)."""
        self._learner.load_state_dict(weights)
        known = self._rollouts.clip_failures
        if len(failures) == len(known):
            known[:] = failures
        before = known.copy()
        return *self._rollouts.collect(self._learner, steps), np.stack([before, known])


class RayRollouts:
    """The crowd, split among `workers` actors. They are sent the clips, so no file system need be shared."""

    def __init__(
        self, ray: Any, workers: int | None, clips: list[Clip], crowd: Crowd, seed: list[int], failures: Floats
    ) -> None:
        room = int(ray.cluster_resources().get("CPU", 0)) // crowd.threads
        count = min(workers or room, crowd.bodies)
        if not 0 < count <= room:  # an actor with no core would wait for ever
            raise MotionwrightError(f"The cluster has cores for {room} workers; ask for fewer workers or threads.")
        self._ray, self.clip_failures = ray, failures
        self._clips = ray.put(clips)  # kept, for an actor that restarts
        actor = ray.remote(num_cpus=crowd.threads, max_restarts=_RESTARTS, max_task_retries=_RESTARTS)(_Share)
        crowds = [replace(crowd, bodies=len(part)) for part in np.array_split(range(crowd.bodies), count)]
        self.actors = [actor.remote(self._clips, each, [*seed, number], failures) for number, each in enumerate(crowds)]

    def collect(self, learner: Learner, steps: int) -> tuple[Experience, dict[str, float]]:
        weights = self._ray.put({name: value.cpu() for name, value in learner.state_dict().items()})
        calls = [actor.collect.remote(weights, self.clip_failures, steps) for actor in self.actors]
        parts, figures, failures = zip(*self._ray.get(calls), strict=True)
        before, after = np.stack(failures, axis=1)
        self.clip_failures = np.clip(before[0] + (after - before).sum(axis=0), 0, 1)
        joined = (torch.cat([getattr(part, each.name) for part in parts]) for each in fields(Experience))
        means = {name: float(np.mean([each[name] for each in figures])) for name in figures[0]}
        return Experience(*(tensor.to(learner.device) for tensor in joined)), means
