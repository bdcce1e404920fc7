"""Train the lifter on motion, filmed through random cameras and through cameras learned from the footage."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor

from ...formats.adaptation import Settings
from ...models.lifter.features import WINDOW
from ...motion.footage.fitting.lifted import Sightings
from ..batches import MotionPool
from ..corpus import Clip
from ..lifter.cameras import Viewpoints, random_viewpoints
from ..lifter.examples import film
from ..lifter.network import SMALL, Lifter
from ..lifter.practice import Batches, export_lifter, practise
from .cameras import learn_cameras

_BATCH = 32
_SMALL_RATE, _LARGE_RATE = 4e-3, 4e-4  # A large lifter has more to forget and less to learn.
_LEARNED_SHARES = {"random": 0.0, "both": 0.5, "learned": 1.0}


def teach_lifter(
    network: Lifter,
    result: Path,
    clips: list[Clip],
    takes: list[Sightings],
    rng: Generator,
    settings: Settings,
    progress: Callable[[float], None],
    setbacks: int = 0,
) -> None:
    """Write the trained `network` to `result`. Each of the `setbacks`, a lifter that was not kept, halves the rate."""
    rate = (_SMALL_RATE if network.embed.out_features <= SMALL[0] else _LARGE_RATE) / 2**setbacks
    pool, share = MotionPool(clips), _LEARNED_SHARES[settings.cameras]
    cameras = learn_cameras(rng, pool, takes, min(3 * settings.steps, 600)) if share else None

    def examples(rng: Generator, count: int) -> dict[str, Tensor]:
        windows, viewpoints = pool.sample(rng, count, WINDOW, arm_swaps=0.25), random_viewpoints(rng, count)
        if cameras:
            viewpoints = Viewpoints(*np.where(rng.random(count) < share, cameras.viewpoints(rng, windows), viewpoints))
        return film(rng, windows, viewpoints)

    practise(network, Batches(examples, _BATCH), rng, settings.steps, rate, settings.device, progress)
    export_lifter(network, result)
