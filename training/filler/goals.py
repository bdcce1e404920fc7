"""Partial goals for training, taken from the true motion."""

import numpy as np
from numpy.random import Generator

from ...models.filler.goals import EFFECTORS, Goals
from ...motion.arrays import Bools, Floats
from ...motion.body.parts import PARTS
from ...motion.math.signals import smooth
from ..batches import Windows

_SWAY = 6.0  # frames of blur that take the steps' sway out of a path, as a drawn one has none


def draw_goals(rng: Generator, windows: Windows, known: Bools, share: float) -> Goals:
    """Goals of one kind or more for a `share` of the windows, on frames where `known` (T, B, CHANNELS) has gaps."""
    if not share:
        return Goals()
    frames, count = windows.valid.shape
    free = windows.valid & ~known.all(axis=-1) & (rng.random(count) < share)
    kinds = (rng.choice(3, count, p=(0.5, 0.3, 0.2)) == np.arange(3)[:, None]) | (rng.random((3, count)) < 0.12)

    pinned = _spans(rng, frames, count, len(EFFECTORS), 0.3) & (free & kinds[0])[..., None]
    positions = np.where(pinned[..., None], windows.positions[..., EFFECTORS, :], np.nan)

    ground = windows.positions[..., 0, :2]
    straight = np.linspace(ground[0], ground[-1], frames)
    waypoints = (rng.random(count) < 0.75) | (rng.random((frames, count)) < 0.06)
    path = np.where((free & kinds[1] & waypoints)[..., None], straight + smooth(ground - straight, _SWAY), np.nan)

    touched = _spans(rng, frames, count, len(PARTS), rng.choice([0.4, 1.0], (count, 1)))
    touched &= (free & kinds[2])[..., None]
    return Goals(positions, path, np.where(touched, windows.contacts > 0.5, np.nan))


def _spans(rng: Generator, frames: int, count: int, parts: int, share: Floats | float) -> Bools:
    """(T, B, parts): for a `share` of the parts, and at least one, a single frame, a stretch or the whole window."""
    draw = rng.random((count, parts))
    chosen = (draw < share) | (draw == draw.min(axis=1, keepdims=True))
    radius = rng.choice([0, 1, 1, 4], draw.shape) * rng.uniform(0.05, 0.4, draw.shape) * frames
    return chosen & (np.abs(np.arange(frames)[:, None, None] - rng.integers(frames, size=draw.shape)) <= radius)
