"""The masked-motion transformer, which the hallucinator shares."""

import torch
from torch import Tensor, nn

from ...models.filler.features import CHANNELS, FEATURE_COUNT
from ..layers import AttentionLayer, GatedLayer

WIDTH = 192
_BLOCKS = 4
_ESTIMATE = 3 * CHANNELS + 4


class Filler(nn.Module):
    """Transformer blocks, after each of which one shared regressor improves the estimate, starting from the guide."""

    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(FEATURE_COUNT, WIDTH)
        self.first = GatedLayer(WIDTH, 192)
        self.blocks = nn.ModuleList(
            nn.Sequential(AttentionLayer(WIDTH, 6), GatedLayer(WIDTH, 256)) for _ in range(_BLOCKS)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(_BLOCKS))
        self.regress = nn.Linear(WIDTH + _ESTIMATE, _ESTIMATE)
        nn.init.zeros_(self.regress.weight)
        nn.init.zeros_(self.regress.bias)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """`change` (B, N, 3 * CHANNELS) and contact logits (B, N, 4) for features (B, N, FEATURE_COUNT)."""
        return self.decode(self.embed(features))

    def decode(self, steps: Tensor) -> tuple[Tensor, Tensor]:
        steps = self.first(steps)
        estimate = torch.zeros_like(steps[..., :_ESTIMATE])
        for block, norm in zip(self.blocks, self.norms, strict=True):
            steps = block(steps)
            estimate = estimate + self.regress(torch.cat([norm(steps), estimate], dim=-1)) / _BLOCKS
        return estimate[..., :-4], 3 * estimate[..., -4:]
