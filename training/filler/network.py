"""The masked-motion transformer, which the hallucinator shares."""

from pathlib import Path

import torch
from torch import Tensor, nn

from ...models.filler.features import CHANNELS, FEATURE_COUNT
from ...models.filler.goals import INTENT_COUNT
from ...motion.body.parts import PARTS
from ...motion.body.smpl import FEET
from ..export import stored_layout, stored_weights
from ..layers import GatedLayer, stack, zeroed

WIDTH = 192
LAYOUT = "ag"
"""The layers of each block, as in `layers.stack`."""
_BLOCKS = 4
_ESTIMATE = 3 * CHANNELS + len(FEET)


class Filler(nn.Module):
    """Transformer blocks, after each of which one shared regressor improves the estimate, starting from the guide."""

    def __init__(self, layout: str = LAYOUT) -> None:
        super().__init__()
        self.embed = nn.Linear(FEATURE_COUNT, WIDTH)
        self.intend = zeroed(nn.Linear(INTENT_COUNT, WIDTH, bias=False))
        self.first = GatedLayer(WIDTH, 192)
        self.blocks = nn.ModuleList(stack(layout, WIDTH, 256, 6) for _ in range(_BLOCKS))
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(_BLOCKS))
        self.regress = zeroed(nn.Linear(WIDTH + _ESTIMATE, _ESTIMATE))
        self.touch = zeroed(nn.Linear(WIDTH, len(PARTS) - len(FEET)))

    def forward(self, features: Tensor, intent: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """`change` (B, N, 3 * CHANNELS), and contact logits of the feet (B, N, 4) and the other parts (B, N, 6)."""
        return self.decode(self.embed(features) + self.intend(intent))

    def decode(self, steps: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        steps = self.first(steps.float())
        estimate = torch.zeros_like(steps[..., :_ESTIMATE])
        for block, norm in zip(self.blocks, self.norms, strict=True):
            steps = block(steps)
            normed = norm(steps)
            estimate = estimate + self.regress(torch.cat([normed, estimate], dim=-1)) / _BLOCKS
        return estimate[..., : -len(FEET)], 3 * estimate[..., -len(FEET) :], self.touch(normed) - 4


def layout_in(path: Path) -> str:
    """That of the filler or hallucinator in an ONNX file."""
    names = [name.removeprefix("filler.") for name in stored_weights(path)]
    return stored_layout(names, "blocks.0")
