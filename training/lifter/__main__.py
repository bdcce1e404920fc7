"""Train the lifter on motion capture filmed through random cameras and a simulated detector."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.lifter.features import WINDOW
from ..batches import MotionPool, Windows
from ..library import load_clips
from ..loop import train, training_parser
from .examples import film
from .losses import LifterLosses
from .network import Lifter, load_lifter
from .practice import Batches, export_lifter


def main(arguments: list[str] | None = None) -> None:
    parser = training_parser(__doc__, minutes=120, rate=3e-3)
    parser.add_argument("--batch", type=int, default=64, help="windows in a step")
    options = parser.parse_args(arguments)
    torch.manual_seed(options.seed)
    network = load_lifter(options.start) if options.start else Lifter()
    measure = LifterLosses(network).to(options.device)
    fast_measure = torch.compile(measure) if options.compile else measure

    def examples(rng: Generator, windows: Windows) -> dict[str, Tensor]:
        return {name: values.to(options.device) for name, values in film(rng, windows).items()}

    pool = MotionPool(load_clips(options.data, "train", options.body_models))
    fixed = np.random.default_rng(0)
    held_out = examples(
        fixed, MotionPool(load_clips(options.data, "val", options.body_models)).sample(fixed, 2 * options.batch, WINDOW)
    )
    batches = Batches(lambda rng, count: examples(rng, pool.sample(rng, count, WINDOW, arm_swaps=0.25)), options.batch)

    def losses(rng: Generator) -> dict[str, Tensor]:
        return fast_measure(batches.draw(rng))

    def evaluate() -> dict[str, float]:
        export_lifter(network, options.run / "lifter.onnx")
        return {f"val_{name}": value.item() for name, value in measure(held_out).items()}

    train(network, losses, evaluate, options)


if __name__ == "__main__":
    main()
