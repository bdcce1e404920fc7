"""A small lifter that has seen nothing but walking."""

from pathlib import Path

import numpy as np
import torch

from ....models.lifter.features import WINDOW
from ....training.batches import MotionPool
from ....training.corpus import load_corpus
from ....training.lifter.examples import film
from ....training.lifter.network import SMALL, Lifter, load_lifter
from ....training.lifter.practice import Batches, export_lifter, practise

_WALKING = r"^(?=.*walk)(walk|slow|forward|backwards?|sideways|turn|veer|left|right|and|around|in place|[ ,])+$"
_BATCH, _RATE = 32, 4e-3


def train_walker(corpus: Path, path: Path, steps: int, start: Path | None = None) -> None:
    """Write a lifter trained on the walks of the `train` split, from nothing or from `start`."""
    torch.manual_seed(0)
    pool = MotionPool([clip for clip in load_corpus(corpus, "train", _WALKING) if clip.flat_ground])
    network = load_lifter(start) if start else Lifter(*SMALL)
    batches = Batches(lambda rng, count: film(rng, pool.sample(rng, count, WINDOW)), _BATCH)
    practise(network, batches, np.random.default_rng(1 if start else 0), steps, _RATE)
    path.parent.mkdir(parents=True, exist_ok=True)
    export_lifter(network, path)
