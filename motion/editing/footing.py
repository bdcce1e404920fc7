"""Where the floor is under a body that may not stand on z = 0, and which feet are meant to be planted on it."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..body.contacts import contact_weights
from ..body.proportions import body_size
from ..body.smpl import FEET, LEGS
from ..math.signals import fill_gaps, running_median, smooth, smoothstep
from ..motion import NETWORK_FPS, Motion
from ..scene.ground import floor_height
from .foot_lock import lock_feet
from .ik import reach

_STANDING, _SLIDING = 0.025, 0.06  # metres a second, of the slowest planted point
_ROLLING = 0.05  # share of the body's speed that the joints of a real planted foot have
_LEEWAY = 0.02  # metres of foot correction that are jitter of the legs, and no drift of the root
_SOFT_SOLE = 0.005  # metres that real feet seem to sink
_MAX_DRIFT = 0.6  # metres a second; feet that slide faster are meant to, as in a walk on the spot


def intended_contacts(body: Motion) -> Floats:
    """Contacts (T, 4) of a body of any size on any level floor, even where its planted feet drift."""
    size = body_size(body)
    feet = (body.positions()[:, FEET] - (0, 0, floor_height(body))) / size
    standing = body.skeleton.rest_positions[FEET, 2] / size
    steadied = without_drift(feet, body.fps)
    return np.maximum(contact_weights(feet, standing, body.fps), contact_weights(steadied, standing, body.fps))


def without_drift(feet: Floats, fps: float) -> Floats:
    """The standard body's `FEET` (T, 4, 3), less the slow slide along the floor that even the stillest of them has."""
    steps = np.diff(feet, axis=0, prepend=feet[:1]) * (1, 1, 0)
    slowest = steps[np.arange(len(steps)), np.linalg.norm(steps, axis=-1).argmin(axis=1)]
    drift = running_median(slowest, round(fps / 2))
    drift *= np.linalg.norm(drift, axis=-1, keepdims=True) * fps < _MAX_DRIFT
    return feet - np.cumsum(drift, axis=0)[:, None]


def need_to_lock(body: Motion, contacts: Floats) -> Floats:
    """(T,) from 0, where planted feet stand as still as they do in good motion capture, to 1, where they slide."""
    span = max(round(body.fps / NETWORK_FPS), 1)
    joints = body.positions()[:, [0, *FEET]] / body_size(body)
    speeds = np.linalg.norm(joints[span:] - joints[:-span], axis=-1) * body.fps / span
    speeds = speeds[:, 1:] - _ROLLING * speeds[:, :1]
    slowest = np.where(np.minimum(contacts[span:], contacts[:-span]) > 0.5, speeds, np.inf).min(axis=1)
    standing = np.flatnonzero(np.isfinite(slowest))
    if not len(standing):
        return np.zeros(len(body))
    usual = np.interp(
        np.arange(len(body)), standing[::span], running_median(slowest[standing], round(body.fps / 2), span)
    )
    return smooth(smoothstep((usual - _STANDING) / (_SLIDING - _STANDING)), body.fps / 4)


def spare_root(locked: Motion, body: Motion) -> Motion:
    """`locked`, with its root back on `body`'s path as far as the legs can make up for it. The feet stay."""
    shift = (locked.root_positions - body.root_positions) * (1, 1, 0)
    excess = np.linalg.norm(shift, axis=-1, keepdims=True) / (_LEEWAY * body_size(body)) + 1e-9
    feet = locked.positions()
    spared = replace(locked, root_positions=locked.root_positions - shift * np.tanh(excess) / excess)
    for leg in LEGS:
        spared = reach(spared, leg, feet[:, leg[-1]])
    return spared


def plant_between_keys(body: Motion, known: Bools) -> Motion:
    """Lock the feet by the body's own contacts, except on frames where `known` (T, 23) holds the legs and the root."""
    free = ~known[:, [0, -1, *np.ravel(LEGS)]].all(axis=1)
    if body.contacts is None or not free.any():
        return body
    locked = lock_feet(body, body.contacts, floor=False, weight=free.astype(float))
    return locked if free.all() else _lift_sunken_feet(locked, ~free)


def _lift_sunken_feet(body: Motion, keyed: Bools) -> Motion:
    """Raise feet that are deeper under the floor than the keys on either side have them."""
    joints = body.positions()
    standing = floor_height(body, keyed) + body.skeleton.rest_positions[FEET, 2]
    depth = np.maximum((standing - joints[:, FEET, 2]).reshape(-1, 2, 2).max(axis=1), 0)
    sunk = np.maximum(depth - fill_gaps(depth, keyed[:, None]) - _SOFT_SOLE * body_size(body), 0)
    lift = np.maximum(sunk, smooth(sunk, body.fps / NETWORK_FPS)) * ~keyed[:, None]
    for side, leg in enumerate(LEGS):
        if lift[:, side].any():
            body = reach(body, leg, joints[:, leg[-1]] + lift[:, side, None] * (0, 0, 1))
    return body
