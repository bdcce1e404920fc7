"""Train the hallucinator from the filler's weights, and write hallucinator.onnx into the run's folder."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from ...models.runtime import SHIPPED
from ..batches import MotionPool
from ..data.collection import run_clips
from ..export import load_onnx
from ..filler.examples import examples, make_batch, training_pool
from ..filler.losses import glide, length
from ..filler.masks import long_gap
from ..filler.network import layout_in
from ..loop import compiled, in_bf16, train, training_parser
from .losses import hallucination, latents_for
from .network import Discriminator, Hallucinator, load_hallucinator
from .practice import TASKS, export_hallucinator

_LENGTHS = (48, 60, 72, 78, 84, 96, 132)


def main(arguments: list[str] | None = None) -> None:
    parser = training_parser(__doc__, minutes=120, rate=1e-3)
    parser.add_argument("--filler", type=Path, default=SHIPPED / "filler.onnx", help="what a new run grows from")
    parser.add_argument("--frames", type=int, default=3600, help="frames in a step")
    options = parser.parse_args(arguments)
    torch.manual_seed(options.seed)
    network = load_hallucinator(options.start) if options.start else Hallucinator(layout_in(options.filler))
    if not options.start:
        load_onnx(network.filler, options.filler)
    critic = Discriminator()
    both = nn.ModuleList([network, critic]).to(options.device)
    batches = examples(training_pool(run_clips(options, "train")), TASKS, _LENGTHS, options.frames)
    forward = in_bf16(compiled(network, options), options)
    rng = np.random.default_rng(0)
    held_out = MotionPool(run_clips(options, "val")).sample(rng, 128, 78, vary=0)
    check = make_batch(rng, held_out, {long_gap: 1.0}).to(options.device)

    def losses(rng: Generator) -> dict[str, Tensor]:
        return hallucination(forward, critic, batches.draw(rng).to(options.device), rng)

    def evaluate() -> dict[str, float]:
        export_hallucinator(network, options.run / "hallucinator.onnx")
        latents = [latents_for(np.random.default_rng(seed), check) for seed in (0, 1)]
        first, second = (check.pose(network(check.features, check.intent, each)[0])[0] for each in latents)
        figures = {
            "error": length(first - check.positions),
            "apart": length(first - second),
            "energy": (length(first - check.positions) + length(second - check.positions) - length(first - second)) / 2,
            "glide": glide(check, first),
        }
        return {f"val_{name}_mm": 1000 * float(value.mean()) for name, value in figures.items()}

    train(both, losses, evaluate, options, started=network)


if __name__ == "__main__":
    main()
