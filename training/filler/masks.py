"""Which frames and bones a training window shows, and how it is spoiled."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from ...models.filler.features import CHANNELS, Evidence
from ...motion.arrays import Bools, Floats
from ...motion.body.smpl import JOINT
from ...motion.math import rotations as rot
from ...motion.math.signals import smooth
from ..batches import Windows
from .blocking import HOLD_EDGE, key_appeal

Task: TypeAlias = Callable[[Generator, Floats], Bools]
"""Draws the known frames (T,) of a window, given how likely an animator is to key each, as in `key_appeal`."""

_BLURRED_DEVIATION = 0.7  # of unit white noise after a blur of 0.6 frames
_LIMBS = [
    [JOINT[f"{side}_{part}"] for part in parts]
    for parts in (("collar", "shoulder", "elbow", "wrist"), ("hip", "knee", "ankle", "foot"))
    for side in ("left", "right")
] + [[JOINT[name] for name in ("spine1", "spine2", "spine3", "neck", "head")]]


def holes(rng: Generator, appeal: Floats) -> Bools:
    """Stretches of dense motion, and now and then a lone pose, with gaps between."""
    frames = len(appeal)
    known = np.zeros(frames, dtype=bool)
    start = 0
    while start < frames - 16:
        run = (
            1 if start and rng.random() < 0.2 else rng.integers(3, 13) if rng.random() < 0.85 else rng.integers(13, 40)
        )
        known[start : start + run] = True
        start += run + int(rng.uniform(45, 122) if frames > 90 and rng.random() < 0.3 else rng.triangular(4, 30, 50))
    known[-(1 if rng.random() < 0.3 else rng.integers(2, 12)) :] = True
    return known


def lone_keys(rng: Generator, appeal: Floats) -> Bools:
    frames = len(appeal)
    spacing = rng.uniform(25, 120) if frames > 60 and rng.random() < 0.3 else rng.triangular(5, 15, 28)
    keys = np.cumsum(spacing * np.exp(rng.uniform(0, 0.4) * rng.normal(size=frames))).astype(int)
    known = np.zeros(frames, dtype=bool)
    known[[0, *keys[keys < frames - spacing / 3], frames - 1 - rng.integers(min(3, frames))]] = True
    return known


def blocked(rng: Generator, appeal: Floats) -> Bools:
    """Lone poses where an animator sets them: at both ends of each hold, then at the best extremes that have room."""
    known, spacing = appeal >= HOLD_EDGE, int(rng.triangular(4, 9, 24))
    known[[0, -1]] = True
    for frame in np.argsort(-appeal)[: np.count_nonzero(appeal > 0)]:
        known[frame] |= not known[max(frame - spacing + 1, 0) : frame + spacing].any()
    return known


def long_gap(rng: Generator, appeal: Floats) -> Bools:
    """One gap, with a lone pose or a little motion at each end."""
    frames = len(appeal)
    head, tail = np.where(rng.random(2) < 0.45, 1, rng.integers(3, 13, 2))
    return (np.arange(frames) < head) | (np.arange(frames) >= frames - tail)


def dropped(rng: Generator, appeal: Floats) -> Bools:
    return rng.random(len(appeal)) < rng.uniform(0.05, 0.3)


def future(rng: Generator, appeal: Floats) -> Bools:
    """One side only: mostly the past."""
    frames = len(appeal)
    known = np.arange(frames) < max(frames - rng.integers(20, 45), rng.integers(1, 12))
    return known if rng.random() < 0.9 else known[::-1]


def dense(rng: Generator, appeal: Floats) -> Bools:
    return rng.random(len(appeal)) > rng.choice([0.0, 0.05, 0.3])


TASKS: dict[Task, float] = {holes: 0.42, lone_keys: 0.2, blocked: 0.13, dropped: 0.03, future: 0.08, dense: 0.14}


def spoil(rng: Generator, windows: Windows, tasks: dict[Task, float]) -> Evidence:
    """Hide and disturb each window by one of `tasks`, drawn by their odds. Those with holds are mostly blocked."""
    frames, count = windows.valid.shape
    known = np.zeros((frames, count, CHANNELS), dtype=bool)
    noise = np.zeros((count, CHANNELS), dtype=np.float32)
    rotations, roots = windows.rotations.copy(), windows.positions[:, :, 0].copy()
    appeal, lengths = key_appeal(rng, windows), windows.valid.sum(axis=0)
    posed = windows.held.any(axis=0) & (rng.random(count) < 0.6) & (blocked in tasks)
    for index, choice in enumerate(rng.choice(len(tasks), count, p=list(tasks.values()))):
        task, length = blocked if posed[index] else list(tasks)[choice], lengths[index]
        shown = known[:length, index]
        shown[:] = task(rng, appeal[:length, index])[:, None]
        if rng.random() < (0.4 if task is dense else 0.1):
            _vary_bones(rng, shown, appeal[:length, index])
        shown[0, [0, -1]] |= ~shown[:, [0, -1]].any(axis=0)
        if rng.random() < (0.8 if task is dense else 0.03):
            noise[index] = _noise_levels(rng)
            rotations[:, index] = _add_wrong_poses(rng, rotations[:, index], windows.rotations[:, index - 1])
    # Real motion has a fine jitter that the corpus lacks, and that nobody declares.
    fine = ((rng.random(count) < 0.3) & ~posed) * rng.uniform(0, 0.004, count)
    levels = noise + np.outer(fine, np.r_[np.ones(CHANNELS - 1), 0.15]).astype(np.float32)
    shaken = levels.any(axis=1)
    error = _jitter(rng, frames, shaken.sum()) * levels[shaken, :, None]
    rotations[:, shaken] = rot.multiply(rotations[:, shaken], rot.rotvec_to_quat(error[..., :-1, :]))
    roots[:, shaken] += error[..., -1, :]
    return Evidence(rotations, roots, known, np.broadcast_to(noise, known.shape), windows.offsets)


def _vary_bones(rng: Generator, known: Bools, appeal: Floats) -> None:
    """Give some limbs, or the root, keys of their own in `known` (T, CHANNELS)."""
    for _ in range(rng.integers(1, 4)):
        kind = rng.random()
        limb = _LIMBS[rng.integers(len(_LIMBS))][rng.integers(3) :]
        channels = limb if kind < 0.6 else _LIMBS[2] + _LIMBS[3] if kind < 0.75 else [0, -1] if kind < 0.9 else [-1]
        if kind < 0.75 and rng.random() < 0.15:
            known[:, channels] = False
        elif rng.random() < 0.7:
            known[:, channels] &= holes(rng, appeal)[:, None]
        else:
            known[:, channels] |= (dense if rng.random() < 0.4 else lone_keys)(rng, appeal)[:, None]


def _noise_levels(rng: Generator) -> Floats:
    levels = np.exp(rng.uniform(np.log(0.01), np.log(0.12)) + rng.uniform(0, 0.5) * rng.normal(size=CHANNELS))
    levels[-1] *= rng.choice([0, 0.1, 0.3])
    return levels


def _jitter(rng: Generator, frames: int, count: int) -> Floats:
    """(T, B, CHANNELS, 3) of unit variance: white, or drifting a little as a pose estimator's error does."""
    jitter = rng.standard_normal((frames, count, CHANNELS, 3), dtype=np.float32)
    drifting = rng.random(count) < 1 / 3
    jitter[:, drifting] = smooth(jitter[:, drifting], 0.6) / _BLURRED_DEVIATION
    return jitter


def _add_wrong_poses(rng: Generator, rotations: Floats, others: Floats) -> Floats:
    """Pull a limb towards another window's on a few frames: wrong poses that are too mild to be found and masked."""
    limb = _LIMBS[rng.integers(len(_LIMBS))]
    wrong = np.ix_(np.flatnonzero(rng.random(len(rotations)) < 0.02), np.array(limb))
    rotations[wrong] = rot.slerp(rotations[wrong], others[wrong], rng.uniform(0.1, 0.6))
    return rotations
