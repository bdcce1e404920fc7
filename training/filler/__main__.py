"""Train the masked-motion transformer, and write filler.onnx into the run's folder."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.filler.features import OUTPUTS, VERSION
from ..batches import MotionPool
from ..export import export_onnx
from ..library import load_clips
from ..loop import train, training_parser
from .examples import Batch, Examples, make_batch, training_pool
from .losses import favour_the_foreseeable, length, reconstruction
from .masks import TASKS
from .network import Filler

_LENGTHS = (48, 51, 54, 60, 72, 90, 144)
_FRAMES = 5000


def main() -> None:
    options = training_parser(__doc__, minutes=60, rate=3e-3).parse_args()
    torch.manual_seed(options.seed)
    network = Filler().to(options.device)
    examples = Examples(training_pool(load_clips(options.data, "train", options.body_models)), TASKS, _LENGTHS, _FRAMES)
    rng = np.random.default_rng(0)
    held_out = MotionPool(load_clips(options.data, "val", options.body_models)).sample(rng, 96, 54, vary=0)
    checks = {task.__name__: make_batch(rng, held_out, {task: 1.0}).to(options.device) for task in TASKS}

    forward = torch.compile(network, dynamic=True) if options.compile else network

    def losses(rng: Generator) -> dict[str, Tensor]:
        batch = examples.draw(rng).to(options.device)
        return favour_the_foreseeable(reconstruction(batch, *forward(batch.features)))

    def evaluate() -> dict[str, float]:
        example = {"features": checks["holes"].features[:2]}
        export_onnx(network, example, OUTPUTS, VERSION, options.run / "filler.onnx", free_axes=("batch", "steps"))
        return {f"val_{name}": _share_of_guide_error(network, batch) for name, batch in checks.items()}

    train(network, losses, evaluate, options)


def _share_of_guide_error(network: Filler, batch: Batch) -> float:
    change, _ = network(batch.features)
    made, guide = (
        (length(batch.pose(answer)[0] - batch.positions).mean(dim=-1) * batch.valid).sum()
        for answer in (change, 0 * change)
    )
    return float(made / guide)


if __name__ == "__main__":
    main()
