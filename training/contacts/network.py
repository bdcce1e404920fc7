"""The contact network: a small stack of the shared layers over steps of three frames."""

from torch import Tensor, nn

from ...models.filler.contacts import FEATURE_COUNT
from ...models.filler.features import STRIDE
from ...motion.body.parts import PARTS
from ..layers import stack

_WIDTH = 128


class ContactNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(FEATURE_COUNT, _WIDTH)
        self.trunk = stack("ggagagg", _WIDTH, 192, 4)
        self.answer = nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, STRIDE * len(PARTS)))

    def forward(self, poses: Tensor) -> Tensor:
        """Logits (B, N, STRIDE * 10), frame by frame, for `pose_features` (B, N, FEATURE_COUNT)."""
        return 2 * self.answer(self.trunk(self.embed(poses).float()))
