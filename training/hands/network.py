"""The masked transformer for hands."""

import torch
from torch import Tensor, nn

from ...models.hands.features import FEATURE_COUNT, HALF_RANGE, MIDDLE, WINDOW
from ..layers import AttentionLayer, GatedLayer

_WIDTH = 128
_BLOCKS = 3
_FRAMES_A_STEP = 4
_TERMS = 3  # A step's frames lie on a parabola.
_ANGLES = MIDDLE.size
_ANSWERS = _ANGLES + 6 + _ANGLES + 1


class HandNetwork(nn.Module):
    """Takes four frames a step, for cheapness, and regresses the pose from the middle of each joint's range."""

    powers: Tensor
    middle: Tensor
    half_range: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(_FRAMES_A_STEP * FEATURE_COUNT, _WIDTH)
        self.first = GatedLayer(_WIDTH, 160)
        self.blocks = nn.Sequential(
            *(nn.Sequential(AttentionLayer(_WIDTH, 4), GatedLayer(_WIDTH, 160)) for _ in range(_BLOCKS))
        )
        self.norm = nn.LayerNorm(_WIDTH)
        self.regress = nn.Linear(_WIDTH, _TERMS * _ANSWERS)
        nn.init.normal_(self.regress.weight, std=0.01)
        times = torch.linspace(-1, 1, _FRAMES_A_STEP)[:, None]
        self.register_buffer("powers", times ** torch.arange(_TERMS) * 0.25 ** torch.arange(_TERMS))
        self.register_buffer("middle", torch.from_numpy(MIDDLE))
        self.register_buffer("half_range", torch.from_numpy(HALF_RANGE))

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """For features (B, WINDOW, FEATURE_COUNT): angles (B, WINDOW, 5, 5), the hand's rotation in six numbers, and
        the logarithm of the expected error of each angle and then of the rotation (B, WINDOW, 26).
        """
        steps = self.embed(features.reshape(-1, WINDOW // _FRAMES_A_STEP, _FRAMES_A_STEP * FEATURE_COUNT))
        terms = self.regress(self.norm(self.blocks(self.first(steps)))).reshape(-1, _TERMS, _ANSWERS)
        answer = (self.powers @ terms).reshape(-1, WINDOW, _ANSWERS)
        angles, rotation, uncertainty = answer.split([_ANGLES, 6, _ANGLES + 1], dim=-1)
        return self.middle + self.half_range * angles.reshape(-1, WINDOW, 5, 5), rotation, uncertainty - 2
