"""Where the floor is under a body that may not stand on z = 0, and which feet are meant to be planted on it."""

import numpy as np

from .arrays import Bools, Floats
from .contacts import contact_weights
from .faults import running_median
from .foot_lock import LEGS, lock_feet
from .motion import Motion
from .rigs.humanoid import leg_length
from .smpl import FEET, SMPL

_FEW_POSES = 8
_HOP = 0.15  # metres that a few poses may all be off z = 0 by, and be taken as in the air
_MAX_DRIFT = 0.6  # metres a second; feet that slide faster are meant to, as in a walk on the spot


def body_size(body: Motion) -> float:
    """How many times as long as the standard body's its legs are."""
    return leg_length(body.skeleton.rest_positions) / leg_length(SMPL.rest_positions)


def floor_height(body: Motion, frames: Bools | None = None) -> float:
    """The height in metres that the feet of an SMPL-layout body come down to, judged from `frames` (T,)."""
    lowest = (body.positions()[:, FEET, 2] - body.skeleton.rest_positions[FEET, 2]).min(axis=1)
    lowest = lowest if frames is None else lowest[frames]
    height = float(np.quantile(lowest, 0.25))
    return 0.0 if len(lowest) < _FEW_POSES and 0.03 < height / body_size(body) < _HOP else height


def intended_contacts(body: Motion) -> Floats:
    """Contacts (T, 4) of a body of any size on any level floor, even where its planted feet drift."""
    size = body_size(body)
    feet = (body.positions()[:, FEET] - (0, 0, floor_height(body))) / size
    standing = body.skeleton.rest_positions[FEET, 2] / size
    steps = np.diff(feet, axis=0, prepend=feet[:1]) * (1, 1, 0)
    slowest = steps[np.arange(len(steps)), np.linalg.norm(steps, axis=-1).argmin(axis=1)]
    drift = running_median(slowest, round(body.fps / 2))
    drift *= np.linalg.norm(drift, axis=-1, keepdims=True) * body.fps < _MAX_DRIFT
    steadied = feet - np.cumsum(drift, axis=0)[:, None]
    return np.maximum(contact_weights(feet, standing, body.fps), contact_weights(steadied, standing, body.fps))


def plant_between_keys(body: Motion, known: Bools) -> Motion:
    """Lock the feet by the body's own contacts, except on frames where `known` (T, 23) holds the legs and the root."""
    free = ~known[:, [0, -1, *np.ravel(LEGS)]].all(axis=1)
    if body.contacts is None or not free.any():
        return body
    return lock_feet(body, body.contacts, floor=False, weight=free.astype(float))
