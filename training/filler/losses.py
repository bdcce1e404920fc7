"""How far a network's answer lies from the true motion. Every loss is per window, (B,)."""

import torch
from torch import Tensor
from torch.nn import functional

from ...motion.body.smpl import FEET
from .examples import Batch


def length(vectors: Tensor) -> Tensor:
    """Of vectors with their components first; rounded at zero, so that its slope is finite."""
    return (vectors.square().sum(dim=0) + 1e-7).sqrt()


def reconstruction(batch: Batch, change: Tensor, contacts: Tensor, body_contacts: Tensor) -> dict[str, Tensor]:
    positions, turns = batch.pose(change)
    planted = torch.minimum(batch.contacts[:, 1:], batch.contacts[:, :-1])[..., : len(FEET)]
    slip = planted * length((positions - batch.positions)[..., FEET].diff(dim=2))
    return distances(batch, positions - batch.positions, turns - batch.turns) | {
        "planted": 0.3 * (_weights(batch)[1] * slip.mean(dim=-1)).mean(dim=1),
        "glide": 3 * glide(batch, positions),
        "goals": missed_goals(batch, positions),
        "contacts": wrong_contacts(batch, torch.cat([contacts, body_contacts], dim=-1), batch.contacts),
    }


def favour_the_foreseeable(losses: dict[str, Tensor]) -> dict[str, Tensor]:
    """Means over the windows, with less weight on those that went worst: mostly whims, which teach only noise."""
    error = losses["position"].detach() + 1e-6
    weights = (error.mean() / error).sqrt().clamp(max=1.8)
    return {name: (weights * loss).sum() / weights.sum() for name, loss in losses.items()}


def distances(batch: Batch, positions: Tensor, turns: Tensor) -> dict[str, Tensor]:
    """The sizes of the differences between two motions, each part as `Batch.pose` gives it."""
    steps, strides = _weights(batch)
    return {
        "position": (steps * length(positions).mean(dim=-1)).mean(dim=1),
        "velocity": 0.7 * (strides * length(positions.diff(dim=2)).mean(dim=-1)).mean(dim=1),
        "rotation": 0.3 * (steps * length(turns).mean(dim=-1)).mean(dim=1),
    }


def wrong_contacts(batch: Batch, logits: Tensor, contacts: Tensor) -> Tensor:
    wrong = functional.binary_cross_entropy_with_logits(logits, contacts, reduction="none")
    return 0.15 * (batch.valid * wrong.sum(dim=-1) / len(FEET)).mean(dim=1)


def missed_goals(batch: Batch, positions: Tensor) -> Tensor:
    return 4 * (batch.valid * (batch.pinned * length(positions - batch.positions)).sum(dim=-1)).mean(dim=1)


def glide(batch: Batch, positions: Tensor) -> Tensor:
    """Metres a step that the slowest foot point moves beyond the true slowest.

    Where either foot might lead, the least error is to slide both. This asks that one stand, and not which.
    """
    made, real = (length(joints[..., FEET].diff(dim=2)).amin(dim=-1) for joints in (positions, batch.positions))
    return (batch.valid[:, 1:] * functional.relu(made - real)).mean(dim=1)


def _weights(batch: Batch) -> tuple[Tensor, Tensor]:
    """For steps (B, N) and for the strides between them. Errors grow with depth, and long gaps would drown the rest."""
    steps = batch.valid * 100 / (5 + batch.depth)
    return steps, torch.minimum(steps[:, 1:], steps[:, :-1])
