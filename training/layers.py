"""Building blocks of the temporal networks. Tensors are (batch, time, channels)."""

import torch
from torch import Tensor, nn
from torch.nn import functional


class GatedLayer(nn.Module):
    """A residual gated MLP, applied to each step after mixing it with its two neighbours."""

    def __init__(self, width: int, hidden: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.taps = nn.Parameter(torch.tensor([0.0, 1.0, 0.0])[:, None] + 0.25 * torch.randn(3, width))
        self.expand = nn.Linear(width, 2 * hidden)
        self.shrink = nn.Linear(hidden, width)

    def forward(self, steps: Tensor) -> Tensor:
        padded = functional.pad(self.norm(steps), (0, 0, 1, 1))
        mixed = self.taps[0] * padded[:, :-2] + self.taps[1] * padded[:, 1:-1] + self.taps[2] * padded[:, 2:]
        gate, value = self.expand(mixed).chunk(2, dim=-1)
        return steps + self.shrink(functional.silu(gate) * value)


class AttentionLayer(nn.Module):
    """Residual self-attention whose heads favour near steps, each over its own range."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads = heads
        self.norm = nn.LayerNorm(width)
        self.project = nn.Linear(width, 3 * width)
        self.merge = nn.Linear(width, width)
        self.falloff = nn.Parameter(torch.logspace(0, -2, heads)[:, None, None])

    def forward(self, steps: Tensor) -> Tensor:
        _, length, width = steps.shape
        query, key, value = (
            self.project(self.norm(steps))
            .reshape(-1, length, 3, self.heads, width // self.heads)
            .permute(2, 0, 3, 1, 4)
            .unbind()
        )
        times = torch.arange(length, dtype=steps.dtype, device=steps.device)
        scores = (
            query @ key.transpose(-1, -2) * (width // self.heads) ** -0.5
            - self.falloff * (times[:, None] - times).abs()
        )
        return steps + self.merge((scores.softmax(dim=-1) @ value).transpose(1, 2).reshape(-1, length, width))


def zeroed(layer: nn.Linear) -> nn.Linear:
    """`layer`, set to give zeros, so that a trained network can take it on and answer as before."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer


def stack(layout: str, width: int, hidden: int, heads: int) -> nn.Sequential:
    """An attention layer for each `a` of `layout` and a gated one for each `g`. All start by changing nothing."""
    layers = [AttentionLayer(width, heads) if kind == "a" else GatedLayer(width, hidden) for kind in layout]
    for layer in layers:
        zeroed(layer.merge if isinstance(layer, AttentionLayer) else layer.shrink)
    return nn.Sequential(*layers)


def sixd_to_matrix(sixd: Tensor) -> Tensor:
    """Rotation matrices (..., 3, 3) from their first two columns, as in `motion.rotations`."""
    x = functional.normalize(sixd[..., :3], dim=-1)
    y = functional.normalize(sixd[..., 3:] - x * (x * sixd[..., 3:]).sum(dim=-1, keepdim=True), dim=-1)
    return torch.stack([x, y, torch.linalg.cross(x, y)], dim=-1)


def ancestry(parents: tuple[int, ...]) -> Tensor:
    """(J, J): 1 where the column's joint is the row's or above it. Times posed offsets, it gives positions."""
    matrix = torch.eye(len(parents))
    for joint, parent in enumerate(parents[1:], start=1):
        matrix[joint] += matrix[parent]
    return matrix
