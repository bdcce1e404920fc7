"""Batches for the lifter, and a spell of training on them."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

import torch
from numpy.random import Generator
from torch import Tensor

from ...models.lifter.features import CAMERA_COUNT, FEATURE_COUNT, OUTPUTS, VERSION, WINDOW
from ..export import export_onnx
from ..loop import train_steps
from .losses import LifterLosses
from .network import Lifter

Examples = Callable[[Generator, int], dict[str, Tensor]]
"""Makes so many new examples, as `examples.film` does."""

_USES = 4  # Making a batch costs as much as learning from it, so each example is used about this often.
_FIRST_BATCHES, _KEPT_BATCHES = 10, 60


class Batches:
    """Draws from the examples made lately."""

    def __init__(self, examples: Examples, size: int) -> None:
        self._examples, self._size = examples, size
        self._recent: deque[dict[str, Tensor]] = deque(maxlen=_KEPT_BATCHES * size)

    def draw(self, rng: Generator) -> dict[str, Tensor]:
        if len(self._recent) < _FIRST_BATCHES * self._size or rng.random() < 1 / _USES:
            fresh = self._examples(rng, self._size)
            self._recent.extend({name: values[row] for name, values in fresh.items()} for row in range(self._size))
        chosen = [self._recent[row] for row in rng.choice(len(self._recent), self._size, replace=False)]
        return {name: torch.stack([example[name] for example in chosen]) for name in chosen[0]}


def practise(
    network: Lifter,
    batches: Batches,
    rng: Generator,
    steps: int,
    rate: float,
    device: str = "cpu",
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """Train on `device`, and leave the network on the CPU."""
    measure = LifterLosses(network).to(device)

    def losses(rng: Generator) -> dict[str, Tensor]:
        return measure({name: values.to(device) for name, values in batches.draw(rng).items()})

    train_steps(network, losses, rng, steps, rate, progress)
    network.cpu()


def export_lifter(network: Lifter, path: Path) -> None:
    widths = {"features": FEATURE_COUNT, "camera": CAMERA_COUNT}
    example = {name: torch.zeros(2, WINDOW, width, device=network.embed.bias.device) for name, width in widths.items()}
    export_onnx(network, example, OUTPUTS, VERSION, path)
