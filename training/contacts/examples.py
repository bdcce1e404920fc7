"""Poses as a capture or an animator leaves them, with the contacts of the motion that they came from."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.filler.contacts import pose_features
from ...motion.arrays import Floats
from ...motion.body.skeleton import joint_positions
from ...motion.body.smpl import SMPL
from ...motion.math import rotations as rot
from ..batches import Windows

_LEAN, _JITTER = 0.12, 0.015  # radians about each axis, at most
_LEANING, _JITTERING = 0.35, 0.3  # shares of the windows


class Batch(NamedTuple):
    """Poses (B, N, FEATURE_COUNT), contacts (B, T, 10), and the frames (B, T, 1) that count."""

    poses: Tensor
    contacts: Tensor
    valid: Tensor


def make_batch(rng: Generator, windows: Windows, spoiled: bool = True) -> Batch:
    world, positions = windows.world_rotations, windows.positions
    if spoiled:
        world = _spoil(rng, world)
        positions = joint_positions(SMPL.parents, windows.offsets, world, np.zeros(3))
    arrays = (pose_features(world, positions), windows.contacts, windows.valid[..., None])
    return Batch(*(torch.from_numpy(np.ascontiguousarray(each.swapaxes(0, 1), dtype=np.float32)) for each in arrays))


def _spoil(rng: Generator, world: Floats) -> Floats:
    """World rotations (T, B, 22, 4), some leaning as one camera leaves them, and some with jitter."""
    world, count = world.copy(), world.shape[1]
    leaning, shaken = (np.flatnonzero(rng.random(count) < share) for share in (_LEANING, _JITTERING))
    lean = rng.normal(size=(len(leaning), 1, 3)) * rng.uniform(0, _LEAN, (len(leaning), 1, 1))
    world[:, leaning] = rot.multiply(rot.rotvec_to_quat(lean.astype(np.float32)), world[:, leaning])
    jitter = rng.standard_normal(world[:, shaken].shape, dtype=np.float32)
    level = rng.uniform(0, _JITTER / 2, (len(shaken), 1, 1)).astype(np.float32)
    world[:, shaken] = rot.normalize(world[:, shaken] + level * jitter)
    return world
