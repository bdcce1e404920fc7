"""Training batches as tensors, and the motion that a network's answer stands for."""

from dataclasses import dataclass, fields, replace

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.filler.features import CHANNELS, STEPS, STRIDE, make_guide
from ...models.filler.goals import EFFECTORS
from ...motion.arrays import Floats
from ...motion.body.smpl import SMPL
from ...motion.math import rotations as rot
from ..batches import MotionPool, Recycler, Windows
from ..corpus import Clip
from ..layers import ancestry
from .goals import draw_goals
from .masks import Task, spoil

_PARENTS = [0, *SMPL.parents[1:]]
_PARENT_OF = (torch.arange(len(SMPL))[:, None] == torch.tensor(SMPL.parents)).float()
_ANCESTRY = ancestry(SMPL.parents)
_HOLDS, _SLOW_MOTION, _GOALS = 0.14, 0.03, 0.15  # shares of the windows
_TRAVELLING = 0.02  # metres a frame


@dataclass(frozen=True, eq=False)
class Batch:
    """B windows of N steps. Vectors have their components first, which is several times faster on a CPU.

    Attributes:
        features: (B, N, FEATURE_COUNT).
        intent: (B, N, INTENT_COUNT).
        pinned: (B, N, 22) 1 where a joint has a goal for its position.
        facing: (2, B, N, 1) cosine and sine of each step's turn about the vertical.
        reach: (B, N, CHANNELS), as in `Guide`.
        depth: (B, N) frames from what is known.
        valid: (B, N).
        bones: (3, B, N, 22) the guide's root position, then each joint from its parent.
        positions: (3, B, N, 22) of the true motion.
        turns: (4, B, N, 22) from the guide's world rotations to the true ones.
        contacts: (B, N, 10) of the true motion.
    """

    features: Tensor
    intent: Tensor
    pinned: Tensor
    facing: Tensor
    reach: Tensor
    depth: Tensor
    valid: Tensor
    bones: Tensor
    positions: Tensor
    turns: Tensor
    contacts: Tensor

    def to(self, device: str) -> "Batch":
        return replace(self, **{field.name: getattr(self, field.name).to(device) for field in fields(self)})

    def pose(self, change: Tensor) -> tuple[Tensor, Tensor]:
        """Positions (3, B, N, 22) and turns (4, B, N, 22) for a network's `change`."""
        x, y, z = change.unflatten(-1, (CHANNELS, 3)).permute(3, 0, 1, 2).contiguous() * self.reach
        cos, sin = self.facing
        world = torch.stack([cos * x - sin * y, sin * x + cos * y, z])
        gibbs = world[..., :-1] / 2
        above = gibbs @ _PARENT_OF.to(change.device)
        across = _cross(above, self.bones)
        bones = self.bones + 2 / (1 + above.square().sum(dim=0)) * (across + _cross(above, across))
        turns = torch.cat([torch.ones_like(gibbs[:1]), gibbs]) * (1 + gibbs.square().sum(dim=0)).rsqrt()
        return bones @ _ANCESTRY.to(change.device).T + world[..., -1:], turns


def examples(pool: MotionPool, tasks: dict[Task, float], lengths: tuple[int, ...], frames: int) -> Recycler[Batch]:
    """Batches of about `frames` frames in all, in windows of one of `lengths`."""

    def fresh(rng: Generator) -> Batch:
        length, vary = int(rng.choice(lengths)), rng.uniform(0.1, 1.0)
        windows = pool.sample(rng, frames // length, length, vary=vary, holds=_HOLDS, slow_motion=_SLOW_MOTION)
        return make_batch(rng, windows, tasks, _GOALS)

    return Recycler(fresh)


def training_pool(clips: list[Clip]) -> MotionPool:
    """Clips that travel count twice: the pool favours rare poses, but steps are what an in-betweener must get right."""
    speeds = [
        np.linalg.norm(np.diff(clip.motion.root_positions, axis=0), axis=-1).sum() / len(clip.motion) for clip in clips
    ]
    return MotionPool(
        [
            replace(clip, weight=clip.weight * (1 + (speed > _TRAVELLING)))
            for clip, speed in zip(clips, speeds, strict=True)
        ]
    )


def make_batch(rng: Generator, windows: Windows, tasks: dict[Task, float], goal_share: float = 0.0) -> Batch:
    # The floor under a user's motion is only estimated.
    count = windows.valid.shape[1]
    lift = rng.normal(size=(count, 1, 1)) * rng.choice([0.005, 0.02], (count, 1, 1)) * (0, 0, 1)
    windows = replace(windows, positions=windows.positions + lift.astype(np.float32))
    evidence = spoil(rng, windows, tasks)
    goals = draw_goals(rng, windows, evidence.known, goal_share)
    guide = make_guide(replace(evidence, goals=goals))
    pinned = np.zeros(guide.positions[STEPS].shape[:-1])
    if goals.positions is not None:
        pinned[..., EFFECTORS] = (
            np.isfinite(goals.positions[..., 0]).reshape(-1, STRIDE, count, len(EFFECTORS)).any(axis=1)
        )
    bones = guide.positions[STEPS] - guide.positions[STEPS][..., _PARENTS, :]
    bones[..., 0, :] = guide.positions[STEPS][..., 0, :]
    turns = rot.multiply(windows.world_rotations[STEPS], rot.inverse(guide.world_rotations[STEPS]))
    return Batch(
        features=_batch_first(guide.features),
        intent=_batch_first(guide.intent),
        pinned=_batch_first(pinned),
        facing=_components_first(guide.axes[..., None, :2, 0]),
        reach=_batch_first(guide.reach),
        depth=_batch_first(np.minimum(guide.depth, 30).mean(axis=-1)),
        valid=_batch_first(windows.valid[STEPS].astype(np.float32)),
        bones=_components_first(bones),
        positions=_components_first(windows.positions[STEPS]),
        turns=_components_first(np.where(turns[..., :1] < 0, -turns, turns)),
        contacts=_batch_first(windows.contacts[STEPS]),
    )


def _batch_first(values: Floats) -> Tensor:
    return torch.from_numpy(np.ascontiguousarray(values.swapaxes(0, 1), dtype=np.float32))


def _components_first(values: Floats) -> Tensor:
    return torch.from_numpy(np.ascontiguousarray(values.transpose(3, 1, 0, 2), dtype=np.float32))


def _cross(a: Tensor, b: Tensor) -> Tensor:
    (ax, ay, az), (bx, by, bz) = a, b
    return torch.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
