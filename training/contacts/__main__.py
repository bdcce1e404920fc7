"""Train the contact network, and write contacts.onnx into the run's folder."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from ...models.filler.contacts import OUTPUTS, VERSION
from ...motion.body.smpl import FEET
from ..batches import MotionPool, Recycler
from ..data.collection import run_clips
from ..export import export_onnx
from ..loop import compiled, in_bf16, train, training_parser
from .examples import Batch, make_batch
from .network import ContactNetwork

_LENGTHS = (24, 48, 72, 96, 96, 144)
_CHECKED_WINDOWS = 384


def main(arguments: list[str] | None = None) -> None:
    parser = training_parser(__doc__, minutes=30, rate=3e-3)
    parser.add_argument("--frames", type=int, default=5000, help="frames in a step")
    options = parser.parse_args(arguments)
    torch.manual_seed(options.seed)
    network, pool = ContactNetwork().to(options.device), MotionPool(run_clips(options, "train"))
    fixed = np.random.default_rng(0)
    check = make_batch(
        fixed, MotionPool(run_clips(options, "val")).sample(fixed, _CHECKED_WINDOWS, 96, vary=0), spoiled=False
    )
    forward = in_bf16(compiled(network, options), options)

    def fresh(rng: Generator) -> Batch:
        length = int(rng.choice(_LENGTHS))
        windows = pool.sample(
            rng, options.frames // length, length, arm_swaps=0.1, vary=rng.random() ** 2, holds=0.08, slow_motion=0.05
        )
        return make_batch(rng, windows)

    batches = Recycler(fresh)

    def losses(rng: Generator) -> dict[str, Tensor]:
        poses, contacts, valid = (each.to(options.device) for each in batches.draw(rng))
        logits = forward(poses).reshape(contacts.shape)
        wrong = functional.binary_cross_entropy_with_logits(logits, contacts, valid, reduction="none")
        return {"feet": wrong[..., : len(FEET)].mean(), "others": 2 * wrong[..., len(FEET) :].mean()}

    def evaluate() -> dict[str, float]:
        poses = check.poses.to(options.device)
        export_onnx(network, {"poses": poses[:2]}, OUTPUTS, VERSION, options.run / "contacts.onnx", ("batch", "steps"))
        found = (network(poses).reshape(check.contacts.shape).cpu() > 0) * check.valid
        true = (check.contacts > 0.5) * check.valid
        return {
            f"val_{name}_f1": float(
                2 * (found * true)[..., parts].sum() / (found + true)[..., parts].sum().clamp(min=1)
            )
            for name, parts in (("feet", slice(len(FEET))), ("others", slice(len(FEET), None)))
        }

    train(network, losses, evaluate, options)


if __name__ == "__main__":
    main()
