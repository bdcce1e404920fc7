"""Batches of generated hands, and how far the network's answers are from them."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from ...models.hands.features import WINDOW, describe
from ...motion.arrays import Floats
from ...motion.hands.anatomy import BENDS, FINGER_FRAMES, ROLL, SPREAD, hand_points
from ...motion.math import rotations as rot
from ..layers import sixd_to_matrix
from .detector import detect
from .movement import make_takes

_KEPT, _REUSES = 2000, 2


class Batch(NamedTuple):
    """(B, WINDOW, ...) each. `rotation` is a matrix in the virtual camera's axes, and `points` are in the hand's."""

    features: Tensor
    angles: Tensor
    rotation: Tensor
    points: Tensor
    shape: Tensor


def make_batch(rng: Generator, poses: Floats, count: int, device: str = "cpu") -> Batch:
    takes = make_takes(rng, poses, WINDOW, count)
    features, axes = describe(*detect(rng, takes))
    rotation = axes.swapaxes(-1, -2) @ rot.quat_to_matrix(takes.rotation)
    parts = (features, takes.angles, rotation, hand_points(takes.angles, takes.shape)[:, :, 1:], takes.shape[None])
    return Batch(*(torch.from_numpy(np.ascontiguousarray(part.swapaxes(0, 1))).to(device) for part in parts))


class Examples:
    """Recent windows. Making one costs half as much as learning from it, so each is drawn about twice."""

    def __init__(self, rng: Generator, poses: Floats, device: str) -> None:
        self._poses, self._device = poses, device
        self._kept = make_batch(rng, poses, _KEPT, device)
        self._draws = 0

    def draw(self, rng: Generator, count: int) -> Batch:
        if self._draws % _REUSES == 0:
            oldest = (self._draws // _REUSES * count + torch.arange(count)) % _KEPT
            for kept, new in zip(self._kept, make_batch(rng, self._poses, count, self._device), strict=True):
                kept[oldest] = new
        self._draws += 1
        chosen = torch.from_numpy(rng.choice(_KEPT, count, replace=False))
        return Batch(*(kept[chosen] for kept in self._kept))


def finger_points(angles: Tensor, shape: Tensor) -> Tensor:
    """`anatomy.hand_points` without the wrist, for gradients."""
    x, y, z = angles.new_tensor(FINGER_FRAMES).unbind(dim=-1)
    spread, roll = angles[..., SPREAD, None], angles[..., ROLL, None]
    along = spread.cos() * x + spread.sin() * y
    back = roll.cos() * z - roll.sin() * (spread.cos() * y - spread.sin() * x)
    bends = angles[..., BENDS].cumsum(dim=-1)
    out, down = (functional.pad((shape[..., 3:] * wave).cumsum(dim=-1), (1, 0)) for wave in (bends.cos(), bends.sin()))
    points = shape[..., None, :3] + out[..., None] * along[..., None, :] - down[..., None] * back[..., None, :]
    return points.flatten(-3, -2)


def hand_losses(batch: Batch, angles: Tensor, sixd: Tensor, uncertainty: Tensor) -> dict[str, Tensor]:
    """Distances are in centimetres."""
    points, rotation = finger_points(angles, batch.shape), sixd_to_matrix(sixd)
    seen = 100 * (points @ rotation.mT - batch.points @ batch.rotation.mT)
    angle_errors = (angles - batch.angles).flatten(-2)
    turn_error = _length((rotation - batch.rotation).flatten(-2)) / 2**0.5
    errors = torch.cat([angle_errors.abs(), turn_error[..., None]], dim=-1).detach()
    return {
        "fingers": 100 * _length(points - batch.points).mean(),
        "seen": 0.5 * _length(seen - seen.mean(dim=-2, keepdim=True)).mean(),
        "angles": 2 * angle_errors.abs().mean(),
        "rotation": _length(sixd - batch.rotation.mT[..., :2, :].flatten(-2)).mean(),
        "speed": _length(seen.diff(dim=1)).mean() + 2 * angle_errors.diff(dim=1).abs().mean(),
        "doubt": 0.2 * (errors * torch.exp(-uncertainty) + uncertainty).mean(),
    }


def _length(vectors: Tensor) -> Tensor:
    return torch.linalg.vector_norm(vectors, dim=-1)
