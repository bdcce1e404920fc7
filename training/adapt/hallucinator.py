"""The hallucinator's part: it invents motion through keys drawn from what was lifted, and learns from the same."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from ...formats.adaptation import Settings
from ...models.filler.features import CHANNELS
from ...models.filler.inference import complete
from ...models.runtime import Network
from ...motion.body.contacts import find_support
from ...motion.editing.key_drawing import draw_keys
from ...motion.editing.planting import plant
from ...motion.motion import Motion
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import Ground
from ..batches import MotionPool
from ..corpus import Clip
from ..filler.examples import make_batch
from ..filler.losses import length
from ..filler.masks import long_gap
from ..hallucinator.losses import hallucination, latents_for
from ..hallucinator.network import Discriminator, Hallucinator, load_hallucinator
from ..hallucinator.practice import TASKS, export_hallucinator
from ..loop import train_steps

_INVENTED_FRAMES = 150
_BATCH, _WINDOW = 16, 72
_RATE = 5e-4
_LIFTER_STEPS_EACH = 4
_JUDGED_WINDOWS = 8  # of each clip


def invent(hallucinator: Network, rng: Generator, bodies: list[Motion]) -> Motion:
    """Five seconds or a little more. It and `bodies` are on the standard body."""
    keys, frames = draw_keys(rng, bodies, _INVENTED_FRAMES)
    known = np.zeros((len(keys), CHANNELS), dtype=bool)
    known[frames] = True
    made, ground = complete(hallucinator, keys, known, rng=rng), Ground(Scene(floor=0.0))
    return plant(made, find_support(made, ground, made.contacts), ground, known=known)


def write_untrained(path: Path) -> None:
    """One that adds nothing to the splines and the footstep planner."""
    export_hallucinator(Hallucinator(), path)


def teach(
    start: Path, result: Path, clips: list[Clip], rng: Generator, settings: Settings, progress: Callable[[float], None]
) -> None:
    network, critic, pool = load_hallucinator(start), Discriminator(), MotionPool(clips)

    def losses(rng: Generator) -> dict[str, Tensor]:
        batch = make_batch(rng, pool.sample(rng, _BATCH, _WINDOW, vary=0.5), TASKS)
        return hallucination(network, critic, batch.to(settings.device), rng)

    both = nn.ModuleList([network, critic]).to(settings.device)
    steps = 1 + max(settings.steps // _LIFTER_STEPS_EACH, 1)  # The optimiser's first step moves nothing.
    train_steps(both, losses, rng, steps, _RATE, progress)
    export_hallucinator(network.cpu(), result)


@torch.no_grad()
def errors(paths: list[Path], held_aside: list[Clip]) -> list[float]:
    """Each network's energy score on gaps cut in the clips, in millimetres: it rewards nearness, and variety too."""
    rng = np.random.default_rng(0)
    windows = MotionPool(held_aside).sample(rng, _JUDGED_WINDOWS * len(held_aside), _WINDOW, vary=0)
    batch = make_batch(rng, windows, {long_gap: 1.0})
    latents = [latents_for(rng, batch) for _ in range(2)]

    def score(network: Hallucinator) -> float:
        first, second = (batch.pose(network(batch.features, batch.intent, each)[0])[0] for each in latents)
        energy = (length(first - batch.positions) + length(second - batch.positions) - length(first - second)) / 2
        return 1000 * float((energy.mean(dim=-1) * batch.valid).sum() / batch.valid.sum())

    return [score(load_hallucinator(path)) for path in paths]
