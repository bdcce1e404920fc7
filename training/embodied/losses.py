"""How far the policy's answers are from those that lead to the true motion."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...motion.body.smpl import SMPL
from ...motion.math.matrices import ancestry
from ...physics.embodied.senses import BONE_UNIT, JOINTS, MOVE_UNIT, ROTATION_UNIT
from ...physics.embodied.target import PARTS
from .network import BONES

_PARENTS = [JOINTS.index(max(SMPL.parents[joint], 0)) for joint in JOINTS]
_ANCESTRY = torch.tensor(ancestry(SMPL.parents)[np.ix_(JOINTS, JOINTS)], dtype=torch.float32)
_ENDS = np.cumsum(list(PARTS.values())).tolist()


def answer_losses(answers: Tensor, wanted: Tensor, features: Tensor, counted: Tensor) -> dict[str, Tensor]:
    """For rows (T, B, ...) on the `counted` (T, B) frames. The units are `MOVE_UNIT` and `ROTATION_UNIT`."""
    rotations, rates, moves = (
        part.unflatten(-1, (-1, 3)) for part in (answers - wanted).tensor_split(_ENDS, dim=-1)[:3]
    )
    bones = features[..., BONES].unflatten(-1, (-1, 3)) * (BONE_UNIT * ROTATION_UNIT / MOVE_UNIT)
    pose, speed = (_ANCESTRY @ torch.cross(each[..., _PARENTS, :], bones, dim=-1) for each in (rotations, rates))
    position, states, foretold = pose + moves[..., :1, :], slice(*_ENDS[2:4]), slice(_ENDS[3], None)
    weights = counted / counted.sum()

    def mean(values: Tensor, shares: Tensor = weights) -> Tensor:
        return (values.mean(dim=-1) * shares).sum()

    def length(vectors: Tensor) -> Tensor:
        return (vectors.square().sum(dim=-1) + 1e-3).sqrt()

    wrong = functional.binary_cross_entropy_with_logits(answers[..., states], wanted[..., states], reduction="none")
    return {
        "pose": mean(length(pose)),
        "position": 0.7 * mean(length(position)),
        "height": mean(position[..., 2].abs()),
        "rotation": 0.3 * mean(length(rotations)),
        "speed": 2 * mean(length(speed + moves[..., 1:, :])),
        "rate": 0.7 * mean(length(rates)),
        "shake": 1.5 * mean(length(position.diff(dim=0)), weights[1:] * counted[:-1]),
        "states": 1.5 * mean(wrong),
        "foretold": 4
        * mean(functional.smooth_l1_loss(answers[..., foretold], wanted[..., foretold], reduction="none")),
    }
