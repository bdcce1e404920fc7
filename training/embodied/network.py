"""The kinematic policy: a GRU that mixes the rotations and moves that it is offered, and adds its own to them."""

import torch
from torch import Tensor, nn

from ...physics.embodied.senses import JOINTS, MOVES, ROTATIONS
from ...physics.embodied.target import PARTS
from ...physics.embodied.tracker import MEMORY

_WIDTH = 256
_OFFERED = ROTATIONS * PARTS["rotations"]
_POSED = PARTS["rotations"] + PARTS["rates"] + PARTS["moves"]
BONES = slice(_OFFERED + 3 * MOVES, _OFFERED + 3 * MOVES + PARTS["rotations"])
"""In a row of features."""

# Distance is left to the ranging, and along the floor the network adds nothing of its own. Given the freedom, it learns
# each training take's error by heart, and drifts on other takes.
_OWN_SHARES = 0.3 * torch.tensor([1] * (_POSED - PARTS["moves"]) + [0, 0, 1] * 2)
_LEARNT, _FIXED = torch.ones(2, MOVES, 1), torch.zeros(2, MOVES, 1)
_LEARNT[0, 1:], _FIXED[0, 1] = 0, 1


def _first_gains() -> Tensor:
    """Untrained, it follows the gradient and the ranging, and moves as the lifter and the picture have it."""
    rotations, moves = torch.zeros(2, ROTATIONS, len(JOINTS)), torch.zeros(2, MOVES, 2)
    rotations[0, 0] = rotations[1, 2] = 1
    moves[0, 0] = 1
    moves[1, 7], moves[1, 8], moves[1, 9] = 0.2, 0.8, 0.6
    return torch.cat([rotations.flatten(), moves.flatten()])


class Policy(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        gains = _first_gains()
        self.read = nn.Sequential(nn.Dropout(0.08), nn.Linear(inputs, _WIDTH), nn.LayerNorm(_WIDTH), nn.SiLU())
        self.remember = nn.GRU(_WIDTH, MEMORY)
        self.think = nn.Sequential(nn.Linear(_WIDTH + MEMORY, _WIDTH), nn.SiLU())
        self.gains, self.answer = nn.Linear(_WIDTH, len(gains)), nn.Linear(_WIDTH, outputs)
        with torch.no_grad():
            for values in (self.gains.weight, self.answer.weight, self.answer.bias):
                values.zero_()
            self.gains.bias.copy_(gains)

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """One frame: features (B, F) and memories (B, MEMORY) in, answers and new memories out."""
        answers, memory = self.over_time(features[None], memory)
        return answers[0], memory

    def over_time(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """The same for features (T, B, F)."""
        read = self.read(features * torch.rsqrt(1 + features.square() / 9))
        remembered, memory = self.remember(read, memory[None])
        thought = (read + self.think(torch.cat([read, remembered], dim=-1))).flatten(0, 1)
        rows, gains, own = features.flatten(0, 1), self.gains(thought), self.answer(thought)

        rotation_gains, move_gains = gains.split([2 * ROTATIONS * len(JOINTS), 4 * MOVES], dim=1)
        rotations = rotation_gains.reshape(-1, 2, ROTATIONS, len(JOINTS), 1) * rows[:, :_OFFERED].reshape(
            -1, 1, ROTATIONS, len(JOINTS), 3
        )
        # Moves have one gain along the floor and another up.
        move_gains = move_gains.reshape(-1, 2, MOVES, 2) * _LEARNT.to(rows.device) + _FIXED.to(rows.device)
        moves = move_gains[..., [0, 0, 1]] * rows[:, _OFFERED : BONES.start].reshape(-1, 1, MOVES, 3)
        mixed = torch.cat([rotations.sum(dim=2).flatten(1), moves.sum(dim=2).flatten(1)], dim=1)
        answers = torch.cat([mixed + _OWN_SHARES.to(own.device) * own[:, :_POSED], own[:, _POSED:]], dim=1)
        return answers.reshape(features.shape[0], features.shape[1], -1), memory[0]
