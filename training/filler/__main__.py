"""Train the masked-motion transformer, and write filler.onnx into the run's folder."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.filler.features import OUTPUTS, VERSION
from ..batches import MotionPool
from ..data.collection import run_clips
from ..export import export_onnx
from ..loop import compiled, in_bf16, train, training_parser
from .examples import Batch, examples, make_batch, training_pool
from .losses import favour_the_foreseeable, length, reconstruction
from .masks import TASKS, blocked, holes
from .network import LAYOUT, Filler, layout_in

_LENGTHS = (48, 51, 54, 60, 72, 90, 144)
_CHECKED_WINDOWS, _CHECKED_FRAMES = 256, 54


def main(arguments: list[str] | None = None) -> None:
    parser = training_parser(__doc__, minutes=120, rate=1.5e-3)
    parser.add_argument(
        "--layout", help="each block's layers, a for attention and g for gated; by default as --start has"
    )
    parser.add_argument("--frames", type=int, default=8000, help="frames in a step")
    options = parser.parse_args(arguments)
    torch.manual_seed(options.seed)
    network = Filler(options.layout or (layout_in(options.start) if options.start else LAYOUT)).to(options.device)
    batches = examples(training_pool(run_clips(options, "train")), TASKS, _LENGTHS, options.frames)
    checks = {name: batch.to(options.device) for name, batch in _checks(MotionPool(run_clips(options, "val"))).items()}
    forward = in_bf16(compiled(network, options), options)

    def losses(rng: Generator) -> dict[str, Tensor]:
        batch = batches.draw(rng).to(options.device)
        return favour_the_foreseeable(reconstruction(batch, *forward(batch.features, batch.intent)))

    def evaluate() -> dict[str, float]:
        example = {"features": checks["holes"].features[:2], "intent": checks["holes"].intent[:2]}
        export_onnx(network, example, OUTPUTS, VERSION, options.run / "filler.onnx", free_axes=("batch", "steps"))
        return {f"val_{name}": _share_of_guide_error(network, batch) for name, batch in checks.items()}

    train(network, losses, evaluate, options)


def _checks(pool: MotionPool) -> dict[str, Batch]:
    rng = np.random.default_rng(0)
    plain, held = (pool.sample(rng, _CHECKED_WINDOWS, _CHECKED_FRAMES, vary=0, holds=holds) for holds in (0, 1))
    checks = {task.__name__: make_batch(rng, plain, {task: 1.0}) for task in TASKS}
    return checks | {"holds": make_batch(rng, held, {blocked: 1.0}), "goals": make_batch(rng, plain, {holes: 1.0}, 1.0)}


def _share_of_guide_error(network: Filler, batch: Batch) -> float:
    change, *_ = network(batch.features, batch.intent)
    made, guide = (
        (length(batch.pose(answer)[0] - batch.positions).mean(dim=-1) * batch.valid).sum()
        for answer in (change, 0 * change)
    )
    return float(made / guide)


if __name__ == "__main__":
    main()
