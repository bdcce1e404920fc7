"""The policy, which is its own mirror image, and the critic."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from ...motion.body.smpl import SMPL
from ...motion.math import rotations as rot
from ...motion.motion import NETWORK_FPS, Motion
from ...physics.body.anatomy import CARRIERS
from ...physics.body.masses import Masses
from ...physics.control.mirroring import Feature, mirror_of
from ...physics.control.outlook import outlook
from ...physics.control.policy import ACTIONS, Errors, action_features, observe
from ...physics.control.reference import reference_of
from ...physics.plan.feasible import Plan


def example_features() -> list[Feature]:
    """The observation of a body at rest, for its layout."""
    now = reference_of(_at_rest())
    sensed = observe(Errors.of(now, now), np.zeros((3, 2, 3)), np.zeros((3, ACTIONS)), np.zeros(3), now)  # type: ignore[arg-type]
    return sensed + example_outlook()


def example_outlook() -> list[Feature]:
    plan = _at_rest()
    masses, now = Masses.of(plan.body), reference_of(plan)
    return outlook(plan, masses, now.heading, masses.points, now.residual)


def _at_rest() -> Plan:
    body = Motion(SMPL, rot.identity(3, len(SMPL)), np.zeros((3, 3)), NETWORK_FPS, contacts=np.zeros((3, 4)))
    never = np.zeros(3, dtype=bool)
    return Plan(body, np.zeros((3, len(CARRIERS))), never, never, never)


class Mirror(nn.Module):
    order: Tensor
    signs: Tensor

    def __init__(self, features: list[Feature]) -> None:
        super().__init__()
        for name, values in zip(("order", "signs"), mirror_of(features), strict=True):
            self.register_buffer(name, torch.from_numpy(values), persistent=False)

    def forward(self, rows: Tensor) -> Tensor:
        return rows.index_select(1, self.order) * self.signs


def _layers(*widths: int) -> nn.Sequential:
    """A perceptron that starts at zero."""
    layers = [nn.Linear(inputs, outputs) for inputs, outputs in pairwise(widths)]
    nn.init.zeros_(layers[-1].weight)
    nn.init.zeros_(layers[-1].bias)
    return nn.Sequential(*(part for layer in layers[:-1] for part in (layer, nn.SiLU())), layers[-1])


class Actor(nn.Module):
    """The mean action: the average of the network's answer, and the mirrored answer to the mirrored observation."""

    def __init__(self) -> None:
        super().__init__()
        self.mirror_inputs = Mirror(example_features())
        self.mirror_actions = Mirror(action_features(np.zeros((1, ACTIONS))))
        self.inputs = len(self.mirror_inputs.order)
        self.layers = _layers(self.inputs, 256, 128, ACTIONS)

    def forward(self, observations: Tensor) -> Tensor:
        return (self.layers(observations) + self.mirror_actions(self.layers(self.mirror_inputs(observations)))) / 2


class Critic(nn.Module):
    """The mean of the rewards to come, discounted."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.layers = _layers(inputs, 256, 128, 1)

    def forward(self, observations: Tensor) -> Tensor:
        return 0.45 + 0.2 * self.layers(observations)[:, 0]
