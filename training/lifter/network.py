"""The lifter: a temporal trunk over groups of frames, with a pose branch and a root-trajectory branch."""

from pathlib import Path

import torch
from torch import Tensor, nn

from ...models.lifter.features import FEATURE_COUNT, WINDOW
from ...motion.body.proportions import MEASUREMENTS
from ...motion.body.smpl import SMPL
from ...motion.footage.keypoints import BODY_POINTS
from ..export import load_onnx, stored_weights
from ..layers import AttentionLayer, GatedLayer

SMALL = (96, 2)
"""The width and stages of a lifter with a fifth of the parameters, which learns faster from little motion."""
_GROUP = 4  # Neighbouring frames say much the same, so the trunk takes them four at a time.


class Branch(nn.Module):
    """Back from groups to single frames, with a second look at each frame's own keypoints."""

    def __init__(self, trunk: int, width: int, outputs: int) -> None:
        super().__init__()
        self.width = width
        self.ungroup = nn.Linear(trunk, _GROUP * width)
        self.look = nn.Linear(FEATURE_COUNT, width)
        self.layer = GatedLayer(width, width)
        self.answer = nn.Linear(width, outputs)
        with torch.no_grad():
            self.ungroup.weight.copy_(self.ungroup.weight[:width].repeat(_GROUP, 1))
            self.ungroup.bias.zero_()
            self.look.weight.mul_(0.3)
            self.answer.weight.mul_(0.3)

    def forward(self, groups: Tensor, features: Tensor) -> Tensor:
        return self.answer(self.layer(self.ungroup(groups).reshape(-1, WINDOW, self.width) + self.look(features)))


class Lifter(nn.Module):
    """From features (B, WINDOW, FEATURE_COUNT) to `lifter_features.OUTPUTS`, in the virtual camera's axes.

    Per frame: each joint's rotation in 6D and the log of its expected error, contact logits, the pelvis's velocity
    in metres a second and its place, and the direction of up. Per window: the body's proportions, and the
    keypoints' offsets on it in units of their spread.
    """

    def __init__(self, width: int = 192, stages: int = 3) -> None:
        super().__init__()
        self.embed = nn.Linear(_GROUP * FEATURE_COUNT, width)
        with torch.no_grad():
            self.embed.weight.copy_(self.embed.weight[:, :FEATURE_COUNT].repeat(1, _GROUP) / 2)
        layers = [
            layer
            for _ in range(stages)
            for layer in (GatedLayer(width, width * 2), AttentionLayer(width, 4), GatedLayer(width, width * 2))
        ]
        self.trunk = nn.Sequential(*layers, GatedLayer(width, width * 2), nn.LayerNorm(width))
        self.pose = Branch(width, width * 7 // 12, 7 * len(SMPL))
        self.trajectory = Branch(width, 32, 13)
        self.body = nn.Linear(width, len(MEASUREMENTS) + 3 * len(BODY_POINTS))

    def forward(self, features: Tensor) -> tuple[Tensor, ...]:
        groups = self.trunk(self.embed(features.reshape(-1, WINDOW // _GROUP, _GROUP * FEATURE_COUNT)))
        rotations, uncertainty = self.pose(groups, features).split([6 * len(SMPL), len(SMPL)], dim=-1)
        contacts, velocity, place, up = self.trajectory(groups, features).split([4, 3, 3, 3], dim=-1)
        proportions, landmarks = self.body(groups.mean(dim=1)).split([len(MEASUREMENTS), 3 * len(BODY_POINTS)], dim=-1)
        return (
            rotations.reshape(-1, WINDOW, len(SMPL), 6),
            uncertainty - 2,
            3 * contacts,
            velocity,
            place,
            up,
            proportions,
            landmarks.reshape(-1, len(BODY_POINTS), 3),
        )


def load_lifter(path: Path) -> Lifter:
    """The lifter in an ONNX file, of whatever size it was trained at."""
    weights = stored_weights(path)
    network = Lifter(len(weights["embed.bias"]), sum(name.endswith(".falloff") for name in weights))
    load_onnx(network, path)
    return network
