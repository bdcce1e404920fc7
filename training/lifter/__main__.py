"""Train the lifter on motion capture filmed through random cameras and a simulated detector."""

from collections import deque

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.lifter_features import OUTPUTS, VERSION, WINDOW
from ..batches import MotionPool, Windows
from ..export import export_onnx
from ..library import load_clips
from ..loop import train, training_parser
from .examples import film
from .losses import LifterLosses
from .network import Lifter


def main(arguments: list[str] | None = None) -> None:
    parser = training_parser(__doc__, minutes=120, rate=3e-3)
    parser.add_argument("--batch", type=int, default=64, help="windows in a step")
    options = parser.parse_args(arguments)
    torch.manual_seed(options.seed)
    network = Lifter()
    measure = LifterLosses(network).to(options.device)
    fast_measure = torch.compile(measure) if options.compile else measure

    def examples(rng: Generator, windows: Windows) -> dict[str, Tensor]:
        return {name: values.to(options.device) for name, values in film(rng, windows).items()}

    pool = MotionPool(load_clips(options.data, "train", options.body_models))
    fixed = np.random.default_rng(0)
    held_out = examples(
        fixed, MotionPool(load_clips(options.data, "val", options.body_models)).sample(fixed, 2 * options.batch, WINDOW)
    )
    # Making a batch costs as much as learning from it, so each example is used about three times.
    recent: deque[dict[str, Tensor]] = deque(maxlen=60 * options.batch)

    def losses(rng: Generator) -> dict[str, Tensor]:
        if len(recent) < 10 * options.batch or rng.random() < 1 / 3:
            fresh = examples(rng, pool.sample(rng, options.batch, WINDOW, arm_swaps=0.25))
            recent.extend({name: values[row] for name, values in fresh.items()} for row in range(options.batch))
        chosen = [recent[row] for row in rng.choice(len(recent), options.batch, replace=False)]
        return fast_measure({name: torch.stack([example[name] for example in chosen]) for name in chosen[0]})

    def evaluate() -> dict[str, float]:
        export_onnx(network, {"features": held_out["features"][:2]}, OUTPUTS, VERSION, options.run / "lifter.onnx")
        return {f"val_{name}": value.item() for name, value in measure(held_out).items()}

    train(network, losses, evaluate, options)


if __name__ == "__main__":
    main()
