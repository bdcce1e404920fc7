"""Proximal policy optimisation (Schulman et al. 2017), with a learning rate that keeps each update's size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from pytorch_optimizer import SOAP
from torch import Tensor, nn

from ...physics.control.policy import ACTIONS
from .episodes import Episodes
from .network import Actor, Critic

_DISCOUNT, _TRACE = 0.955, 0.88
_CLIP = 0.25
_EPOCHS, _MINIBATCHES = 2, 4
_RESTRAINT = 0.002  # on the mean action's square: the reference is right unless the rewards say otherwise
_LOG_DEVIATIONS = (-1.3, -0.3)  # Left to itself the noise halves in half an hour, and learning stops.


@dataclass(frozen=True, eq=False)
class Experience:
    """N steps: observations (N, F), the mean actions and the actions (N, A), advantages and returns (N,)."""

    observations: Tensor
    means: Tensor
    actions: Tensor
    advantages: Tensor
    returns: Tensor


class Learner(nn.Module):
    def __init__(self, rate: float, device: str) -> None:
        super().__init__()
        self.actor = Actor()
        self.critic = Critic(self.actor.inputs)
        self.log_deviation = nn.Parameter(torch.full((ACTIONS,), -0.8))
        self.device = device
        self.to(device)
        groups: list[dict[str, Any]] = [
            {"params": [*self.actor.parameters(), self.log_deviation]},
            {"params": self.critic.parameters()},
        ]
        self.optimizer = SOAP(groups, rate, betas=(0.9, 0.98), weight_decay=0.0, precondition_frequency=48)

    def deviation(self) -> Tensor:
        """Of the noise that explores, the same on the left and the right."""
        return ((self.log_deviation + self.log_deviation[self.actor.mirror_actions.order]) / 2).exp()

    @torch.no_grad()
    def collect(self, episodes: Episodes, steps: int) -> tuple[Experience, dict[str, float]]:
        """Act with noise. Also returns the means of what was measured."""
        seen, means, actions, outcomes, measured = [], [], [], [], []
        for _ in range(steps):
            seen.append(torch.from_numpy(episodes.observations).to(self.device))
            means.append(self.actor(seen[-1]))
            actions.append(means[-1] + self.deviation() * torch.randn_like(means[-1]))
            rewards, failed, ended, measures = episodes.step(actions[-1].cpu().numpy())
            outcomes.append((rewards, failed, ended))
            measured.append([np.mean(values, where=~failed) for values in measures.values()])
        observations = torch.stack([*seen, torch.from_numpy(episodes.observations).to(self.device)])
        values = self.critic(observations.flatten(0, 1)).view(steps + 1, -1)
        earned, lost, over = torch.tensor(np.array(outcomes), dtype=torch.float32, device=self.device).unbind(1)

        # An episode that merely ran out would have gone on about as it was.
        following = torch.where(over > 0, values[:-1] * (1 - lost), values[1:])
        advantages = (1 - _DISCOUNT) * earned + _DISCOUNT * following - values[:-1]
        for step in reversed(range(steps - 1)):
            advantages[step] += _DISCOUNT * _TRACE * (1 - over[step]) * advantages[step + 1]
        figures = {"reward": earned.mean().item(), "failures": (lost.sum() / over.sum().clamp(min=1)).item()}
        figures |= dict(zip(measures, np.mean(measured, axis=0).tolist(), strict=True))
        returns = (advantages + values[:-1]).flatten()
        return Experience(torch.cat(seen), torch.cat(means), torch.cat(actions), advantages.flatten(), returns), figures

    def improve(self, experience: Experience, step_size: float) -> dict[str, float]:
        """`step_size` is the KL divergence to aim for, between the policy before and after."""
        deviation = self.deviation().detach()
        before = _log_odds(experience.actions, experience.means, deviation)
        advantages = experience.advantages - experience.advantages.mean()
        advantages = (advantages / (advantages.std() + 1e-8)).clamp(-6, 6)
        for _ in range(_EPOCHS):
            for chosen in torch.randperm(len(before), device=self.device).chunk(_MINIBATCHES):
                observations = experience.observations[chosen]
                means = self.actor(observations)
                ratios = (_log_odds(experience.actions[chosen], means, self.deviation()) - before[chosen]).exp()
                gains = torch.min(ratios * advantages[chosen], ratios.clamp(1 - _CLIP, 1 + _CLIP) * advantages[chosen])
                half = len(chosen) // 2
                either_way = torch.cat([observations[:half], self.actor.mirror_inputs(observations[half:])])
                value_loss = ((self.critic(either_way) - experience.returns[chosen]) / 0.2).square().mean()
                self.optimizer.zero_grad()
                (value_loss - gains.mean() + _RESTRAINT * means.square().mean()).backward()
                norms = [nn.utils.clip_grad_norm_(part.parameters(), 1.0) for part in (self.actor, self.critic)]
                if torch.stack(norms).isfinite().all():
                    self.optimizer.step()
                self.log_deviation.data.clamp_(*_LOG_DEVIATIONS)

        divergence = ((means.detach() - experience.means[chosen]) / deviation).square().sum(dim=1).mean().item() / 2
        actor_group = self.optimizer.param_groups[0]
        actor_group["lr"] = min(
            actor_group["lr"] * float(np.clip(step_size / (divergence + 1e-9), 0.5, 2)) ** 0.2, 0.01
        )
        return {
            "value": value_loss.item(),
            "kl": divergence,
            "rate": actor_group["lr"],
            "noise": deviation.mean().item(),
        }


def _log_odds(actions: Tensor, means: Tensor, deviation: Tensor) -> Tensor:
    return -((actions - means) / deviation).square().sum(dim=1) / 2 - deviation.log().sum()
