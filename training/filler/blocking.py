"""Where an animator would set keys: at the ends of holds, at extremes, and where contacts change."""

import numpy as np
from numpy.random import Generator

from ...models.filler.goals import EFFECTORS
from ...motion.arrays import Floats
from ...motion.body.smpl import FEET
from ...motion.math.signals import smooth
from ..batches import Windows

HOLD_EDGE = 100.0


def key_appeal(rng: Generator, windows: Windows) -> Floats:
    """(T, B): `HOLD_EDGE` at the ends of a hold, above 0 at an extreme, and 0 elsewhere. Each window has its taste."""
    pelvis, ankles = windows.positions[..., 0, :], windows.positions[..., FEET[:2], :]
    limbs = windows.positions[..., EFFECTORS, :] - pelvis[..., None, :]
    slowness = -np.linalg.norm(np.gradient(limbs, axis=0), axis=-1).sum(axis=-1)
    stride = np.linalg.norm(ankles[..., 0, :] - ankles[..., 1, :], axis=-1)
    touching = np.abs(np.gradient(windows.contacts, axis=0)).sum(axis=-1)
    # Each signal is scaled so that a marked extreme stands out by about 1.
    signals = np.stack([10 * slowness, 8 * stride, -20 * pelvis[..., 2], 10 * pelvis[..., 2], touching], axis=-1)
    signals = smooth(signals, 0.7)
    peaks = np.pad((signals[1:-1] > signals[:-2]) & (signals[1:-1] >= signals[2:]), [(1, 1), (0, 0), (0, 0)])
    prominence = np.clip(signals - smooth(signals, 5.0), 0, 2) * peaks
    appeal = (prominence * rng.random(signals.shape[1:]) ** 2).max(axis=-1) * rng.uniform(0.6, 1, stride.shape)

    held = np.pad(windows.held, [(1, 1), (0, 0)])
    return np.where(windows.held, HOLD_EDGE * ~(held[:-2] & held[2:]), appeal)
