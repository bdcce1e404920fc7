"""Train the lifter on motion capture filmed through random cameras and a simulated detector."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.lifter.features import WINDOW
from ..batches import MotionPool, Windows
from ..data.collection import run_clips
from ..loop import compiled, in_bf16, train, training_parser
from .examples import film
from .losses import LifterLosses
from .network import Lifter, load_lifter
from .practice import Batches, export_lifter

_VARIED = {"arm_swaps": 0.2, "holds": 0.04, "slow_motion": 0.05}


def main(arguments: list[str] | None = None) -> None:
    parser = training_parser(__doc__, minutes=120, rate=1.5e-3)
    parser.add_argument("--batch", type=int, default=64, help="windows in a step")
    parser.add_argument("--extra", default="", help="layers to add to the trunk: a for attention, g for gated")
    options = parser.parse_args(arguments)
    torch.manual_seed(options.seed)
    network = (load_lifter(options.start, options.extra) if options.start else Lifter(extra=options.extra)).to(
        options.device
    )
    measure = LifterLosses(network).to(options.device)
    fast_measure = compiled(LifterLosses(in_bf16(network, options)).to(options.device), options, dynamic=False)

    def examples(rng: Generator, windows: Windows) -> dict[str, Tensor]:
        return {name: values.to(options.device) for name, values in film(rng, windows).items()}

    pool = MotionPool(run_clips(options, "train"))
    fixed = np.random.default_rng(0)
    held_out = examples(fixed, MotionPool(run_clips(options, "val")).sample(fixed, 4 * options.batch, WINDOW))
    batches = Batches(lambda rng, count: examples(rng, pool.sample(rng, count, WINDOW, **_VARIED)), options.batch)

    def losses(rng: Generator) -> dict[str, Tensor]:
        return fast_measure(batches.draw(rng))

    def evaluate() -> dict[str, float]:
        export_lifter(network, options.run / "lifter.onnx")
        return {f"val_{name}": value.item() for name, value in measure(held_out).items()}

    train(network, losses, evaluate, options)


if __name__ == "__main__":
    main()
