"""The lifter: a temporal trunk over groups of frames, with a pose branch and a root-trajectory branch."""

from pathlib import Path

import torch
from torch import Tensor, nn

from ...models.lifter.features import CAMERA_COUNT, FEATURE_COUNT, WINDOW
from ...motion.body.parts import PARTS
from ...motion.body.proportions import MEASUREMENTS
from ...motion.body.smpl import FEET, SMPL
from ...motion.footage.keypoints import BODY_POINTS
from ..export import load_onnx, stored_layout, stored_weights
from ..layers import AttentionLayer, GatedLayer, stack, zeroed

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
        frames = self.layer(self.ungroup(groups).reshape(-1, WINDOW, self.width).float() + self.look(features))
        # Rotations rounded to bfloat16 would shake by as much as the loss on speeds is there to remove.
        with torch.autocast(frames.device.type, enabled=False):
            return self.answer(frames)


class Lifter(nn.Module):
    """From features (B, WINDOW, FEATURE_COUNT) and `camera_features` to `OUTPUTS`, in the virtual camera's axes.

    Per frame: each joint's rotation in 6D and the log of its expected error, contact logits, the pelvis's velocity
    in metres a second and its place, and the direction of up. Per window: the body's proportions, and the
    keypoints' offsets on it in units of their spread. Then per frame again: the other parts' contact logits, and
    the pelvis's speed against gravity.
    """

    def __init__(self, width: int = 192, stages: int = 3, extra: str = "") -> None:
        """`extra` is a layout, as in `layers.stack`, by which to deepen the trunk."""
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
        self.orient = zeroed(nn.Linear(_GROUP * CAMERA_COUNT, width, bias=False))
        self.extra = stack(extra, width, width * 2, 4)
        self.support = Branch(width, 32, len(PARTS) - len(FEET) + 1)
        self.pose = Branch(width, width * 7 // 12, 7 * len(SMPL))
        self.trajectory = Branch(width, 32, 13)
        self.body = nn.Linear(width, len(MEASUREMENTS) + 3 * len(BODY_POINTS))

    def forward(self, features: Tensor, camera: Tensor) -> tuple[Tensor, ...]:
        groups = self.embed(features.reshape(-1, WINDOW // _GROUP, _GROUP * FEATURE_COUNT)).float()
        groups = groups + self.orient(camera.reshape(-1, WINDOW // _GROUP, _GROUP * CAMERA_COUNT))
        *layers, norm = self.trunk
        for layer in (*layers, self.extra):
            groups = layer(groups)
        groups = norm(groups)
        body_contacts, climb = self.support(groups, features).split([len(PARTS) - len(FEET), 1], dim=-1)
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
            3 * body_contacts - 4,
            climb,
        )


def load_lifter(path: Path, extra: str = "") -> Lifter:
    """The lifter in an ONNX file, of whatever size it was trained at, and deepened by `extra`."""
    weights = stored_weights(path)
    stages = stored_layout(weights, "trunk").count("a")
    network = Lifter(len(weights["embed.bias"]), stages, stored_layout(weights, "extra") + extra)
    load_onnx(network, path)
    return network
