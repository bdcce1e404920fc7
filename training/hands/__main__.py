"""Train the hand network on generated hands, and write hands.onnx into the run's folder."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.hands.features import OUTPUTS, VERSION
from ..export import export_onnx
from ..loop import compiled, in_bf16, train, training_parser
from .losses import Examples, hand_losses, make_batch
from .network import HandNetwork
from .poses import make_poses

_POSES = 60_000
_WINDOWS = 80


def main() -> None:
    options = training_parser(__doc__, minutes=18, rate=4e-3, reads_motion=False).parse_args()
    torch.manual_seed(options.seed)
    network = HandNetwork().to(options.device)
    rng = np.random.default_rng(options.seed)
    examples = Examples(rng, make_poses(rng, _POSES), options.device)
    held_out = make_batch(rng, make_poses(rng, 2000), 256, options.device)
    forward = in_bf16(compiled(network, options, dynamic=False), options)

    def losses(rng: Generator) -> dict[str, Tensor]:
        batch = examples.draw(rng, _WINDOWS)
        return hand_losses(batch, *forward(batch.features))

    def evaluate() -> dict[str, float]:
        export_onnx(network, {"features": held_out.features[:2]}, OUTPUTS, VERSION, options.run / "hands.onnx")
        return {f"val_{name}": float(loss) for name, loss in hand_losses(held_out, *network(held_out.features)).items()}

    train(network, losses, evaluate, options)


if __name__ == "__main__":
    main()
