"""The filler with a random input, and the discriminator that judges its motion."""

from pathlib import Path

import torch
from torch import Tensor, nn

from ...models.filler.features import LATENT_COUNT
from ...motion.body.smpl import FEET, SMPL
from ..export import load_onnx
from ..filler.network import LAYOUT, WIDTH, Filler, layout_in

SPAN = 4
"""Strides that the discriminator sees at once: 0.4 s."""
_PER_STEP = 6 * len(SMPL) + len(FEET)


class Hallucinator(nn.Module):
    def __init__(self, layout: str = LAYOUT) -> None:
        super().__init__()
        self.filler = Filler(layout)
        self.stir = nn.Linear(LATENT_COUNT, WIDTH, bias=False)

    def forward(self, features: Tensor, intent: Tensor, latents: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """As `Filler`, with latents (B, N, LATENT_COUNT)."""
        return self.filler.decode(self.filler.embed(features) + self.filler.intend(intent) + self.stir(latents))


def load_hallucinator(path: Path) -> Hallucinator:
    """The hallucinator in an ONNX file, of whatever layout it was trained with."""
    network = Hallucinator(layout_in(path))
    load_onnx(network, path)
    return network


class Discriminator(nn.Module):
    """Slides along a motion and scores each `SPAN` strides: 1 for real, 0 for made."""

    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Sequential(nn.Linear(_PER_STEP, 64), nn.LeakyReLU(0.2))
        self.score = nn.Sequential(nn.Linear(SPAN * 64, 128), nn.LeakyReLU(0.2), nn.Linear(128, 1))

    def forward(self, positions: Tensor, facing: Tensor) -> Tensor:
        """(B, N - SPAN) for positions (3, B, N, 22) and the turn (2, B, N, 1) that each step faces."""
        pose = positions - positions[..., :1] * positions.new_tensor([1, 1, 0])[:, None, None, None]
        travel = positions.diff(dim=2)
        x, y, z = torch.cat([2 * pose[:, :, 1:], torch.asinh(15 * travel)], dim=-1)
        cos, sin = facing[:, :, 1:]
        # A planted foot and a sliding one differ by millimetres, which only a logarithm shows.
        slip = (travel[..., FEET].square().sum(dim=0) + 1e-4).log() / 2 + 3
        steps = self.embed(torch.cat([cos * x + sin * y, cos * y - sin * x, z, slip], dim=-1))
        return self.score(steps.unfold(1, SPAN, 1).flatten(2))[..., 0]
