"""Train the hallucinator from the filler's weights, and write hallucinator.onnx into the run's folder."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from ...models.runtime import SHIPPED
from ..batches import MotionPool
from ..export import load_onnx
from ..filler.examples import Examples, make_batch, training_pool
from ..filler.losses import glide, length
from ..filler.masks import long_gap
from ..library import load_clips
from ..loop import train, training_parser
from .losses import hallucination, latents_for
from .network import Discriminator, Hallucinator
from .practice import TASKS, export_hallucinator

_LENGTHS = (48, 60, 72, 78, 84, 96, 132)
_FRAMES = 2100


def main() -> None:
    parser = training_parser(__doc__, minutes=20, rate=1e-3)
    parser.add_argument("--filler", type=Path, default=SHIPPED / "filler.onnx", help="what a new run grows from")
    options = parser.parse_args()
    torch.manual_seed(options.seed)
    network, critic = Hallucinator().to(options.device), Discriminator().to(options.device)
    if options.start:
        load_onnx(network, options.start)
    else:
        load_onnx(network.filler, options.filler)
    options.start = None  # the loop would look for the discriminator in it too
    examples = Examples(training_pool(load_clips(options.data, "train", options.body_models)), TASKS, _LENGTHS, _FRAMES)
    rng = np.random.default_rng(0)
    held_out = MotionPool(load_clips(options.data, "val", options.body_models)).sample(rng, 64, 78, vary=0)
    check = make_batch(rng, held_out, {long_gap: 1.0}).to(options.device)

    def losses(rng: Generator) -> dict[str, Tensor]:
        return hallucination(network, critic, examples.draw(rng).to(options.device), rng)

    def evaluate() -> dict[str, float]:
        export_hallucinator(network, options.run / "hallucinator.onnx")
        latents = [latents_for(np.random.default_rng(seed), check) for seed in (0, 1)]
        first, second = (check.pose(network(check.features, each)[0])[0] for each in latents)
        figures = {
            "error": length(first - check.positions),
            "apart": length(first - second),
            "glide": glide(check, first),
        }
        return {f"val_{name}_mm": 1000 * float(value.mean()) for name, value in figures.items()}

    train(nn.ModuleList([network, critic]), losses, evaluate, options)


if __name__ == "__main__":
    main()
