"""The hallucinator's losses, and its discriminator's."""

from collections.abc import Callable

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.func import functional_call

from ...models.filler.features import STRIDE, draw_latents
from ...motion.body.contacts import contact_weights
from ...motion.body.smpl import FEET, SMPL
from ...motion.motion import NETWORK_FPS
from ..filler.examples import Batch
from ..filler.losses import distances, glide, missed_goals, wrong_contacts
from .network import SPAN, Discriminator

_SPREAD = 0.45  # at 0.5 takes would differ as much as real motions do; a little less keeps them near the likely
_FOOLING = 0.1
_GLIDE = 6.0
_LENIENCE = 0.6  # a foot that is meant to stand still creeps a little, and must count as planted to be locked


def latents_for(rng: Generator, batch: Batch) -> Tensor:
    count, steps, _ = batch.features.shape
    return torch.from_numpy(draw_latents(rng, steps, count)).transpose(0, 1).to(batch.features.device)


def hallucination(
    network: Callable[..., tuple[Tensor, ...]], critic: Discriminator, batch: Batch, rng: Generator
) -> dict[str, Tensor]:
    """Two takes a window, each drawn to the truth and pushed from the other: the energy score.

    Reconstruction alone would teach the network to ignore its latents.
    """
    answers = [network(batch.features, batch.intent, latents_for(rng, batch)) for _ in range(2)]
    takes = [batch.pose(change) for change, *_ in answers]
    first, second = (distances(batch, joints - batch.positions, turns - batch.turns) for joints, turns in takes)
    apart = distances(batch, takes[0][0] - takes[1][0], takes[0][1] - takes[1][1])
    losses = {name: (first[name] + second[name]) / 2 - _SPREAD * apart[name] for name in apart}
    losses["glide"] = _GLIDE * (glide(batch, takes[0][0]) + glide(batch, takes[1][0])) / 2
    losses["goals"] = (missed_goals(batch, takes[0][0]) + missed_goals(batch, takes[1][0])) / 2
    contacts = torch.cat([_own_contacts(takes[0][0]), batch.contacts[..., len(FEET) :]], dim=-1)
    losses["contacts"] = wrong_contacts(batch, torch.cat(answers[0][1:], dim=-1), contacts)
    losses |= _adversarial(critic, batch, [joints for joints, _ in takes])
    return {name: loss.mean() for name, loss in losses.items()}


def _adversarial(critic: Discriminator, batch: Batch, takes: list[Tensor]) -> dict[str, Tensor]:
    """Least-squares losses inside the gaps. Each reaches one side's weights, so that one optimiser serves both."""
    inside = (batch.valid * (batch.depth / 4).clamp(max=1)).unfold(1, SPAN + 1, 1).amin(dim=-1)
    frozen = {name: weight.detach() for name, weight in critic.named_parameters()}
    fooled = torch.stack([functional_call(critic, frozen, (take, batch.facing)) for take in takes])
    real, made = critic(batch.positions, batch.facing), critic(takes[0].detach(), batch.facing)
    return {"fooling": _FOOLING * inside * (fooled - 1) ** 2, "judging": inside * ((real - 1) ** 2 + made**2) / 2}


def _own_contacts(positions: Tensor) -> Tensor:
    """(B, N, 4): a take may lead with the other foot, so the true motion's contacts are not its own."""
    feet = positions[..., FEET].detach().permute(2, 1, 3, 0).cpu().numpy()
    contacts = contact_weights(feet, SMPL.rest_positions[FEET, 2], _LENIENCE * NETWORK_FPS / STRIDE)
    return torch.from_numpy(contacts.astype(np.float32)).transpose(0, 1).to(positions.device)
