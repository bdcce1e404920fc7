"""What the lifter is asked to get right."""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...motion.body.proportions import BASIS
from ...motion.body.smpl import JOINT, LIMB_JOINTS, SMPL
from ..layers import ancestry


class LifterLosses(nn.Module):
    """Weighted losses of a batch from `examples.film`.

    Vectors are laid out (3, joint, batch, time), since a CPU is slow at many tiny last axes.
    """

    chain: Tensor
    basis: Tensor
    offsets: Tensor
    importance: Tensor

    def __init__(self, network: Callable[..., tuple[Tensor, ...]]) -> None:
        super().__init__()
        self.network = network
        chain = ancestry(SMPL.parents)
        hips = chain[[JOINT["left_hip"], JOINT["right_hip"]]].mean(dim=0)
        importance = torch.full((len(SMPL), 1, 1), 0.4)
        importance[LIMB_JOINTS] = 1.0
        self.register_buffer("chain", chain - hips)
        self.register_buffer("basis", torch.tensor(BASIS, dtype=torch.float32))
        self.register_buffer("offsets", torch.tensor(SMPL.offsets, dtype=torch.float32))
        self.register_buffer("importance", importance / importance.mean())

    def forward(self, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        answers = self.network(batch["features"], batch["camera"])
        sixd, uncertainty, contacts, velocity, place, up, proportions, landmarks, body_contacts, climb = answers
        contacts = torch.cat([contacts, body_contacts], dim=-1)
        weight = batch["weight"] / batch["weight"].mean()

        raw_x, raw_y = sixd.permute(3, 2, 0, 1).contiguous().chunk(2)
        true_x, true_y = batch["rotations"].permute(4, 3, 2, 0, 1).contiguous()
        x = raw_x / _length(raw_x)
        y = raw_y - x * (x * raw_y).sum(dim=0)
        y = y / _length(y)
        z = x.roll(-1, 0) * y.roll(-2, 0) - x.roll(-2, 0) * y.roll(-1, 0)
        turn_error = _length(torch.cat([x - true_x, y - true_y]))

        offsets = (self.offsets + torch.tensordot(proportions, self.basis, dims=1)).permute(2, 1, 0)[..., None]
        parents = [0, *SMPL.parents[1:]]
        bones = x[:, parents] * offsets[0] + y[:, parents] * offsets[1] + z[:, parents] * offsets[2]
        truth = batch["joints"].permute(3, 2, 0, 1)
        truth = truth - truth[:, JOINT["left_hip"] : JOINT["right_hip"] + 1].mean(dim=1, keepdim=True)
        error = (self.chain @ bones.flatten(2)).reshape(bones.shape) - truth
        centred = error - error[:, LIMB_JOINTS].mean(dim=1, keepdim=True)
        uncertainty = uncertainty.permute(2, 0, 1)

        def distance(answer: Tensor, name: str) -> Tensor:
            return (_length((answer - batch[name]).permute(2, 0, 1)) * weight).mean()

        contact_error = functional.binary_cross_entropy_with_logits(contacts, batch["contacts"], reduction="none")
        return {
            "joints": 5 * ((_length(error) + _length(centred)) * self.importance * weight).mean(),
            "speeds": 20 * (_length(error.diff(dim=-1)) * self.importance * weight[:, 1:]).mean(),
            "turns": 0.6 * ((turn_error + _length(torch.cat([raw_x - true_x, raw_y - true_y]))) * weight).mean(),
            "doubt": 0.05 * ((turn_error.detach() * (-uncertainty).exp() + uncertainty) * weight).mean(),
            "contacts": 0.75 * (contact_error * weight[..., None]).mean(),
            "velocity": 0.4 * distance(velocity, "velocity"),
            "climb": 0.4 * distance(climb, "climb"),
            "place": 0.2 * distance(place, "place"),
            "up": 0.7 * distance(up, "up"),
            "body": 0.15 * functional.mse_loss(proportions, batch["proportions"])
            + 0.15 * functional.mse_loss(landmarks, batch["landmarks"]),
        }


def _length(vectors: Tensor) -> Tensor:
    return (vectors.square().sum(dim=0) + 1e-6).sqrt()
