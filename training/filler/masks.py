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

Task: TypeAlias = Callable[[Generator, int], Bools]
"""Draws the known frames (T,) of a window of T frames."""

_LIMBS = [
    [JOINT[f"{side}_{part}"] for part in parts]
    for parts in (("collar", "shoulder", "elbow", "wrist"), ("hip", "knee", "ankle", "foot"))
    for side in ("left", "right")
] + [[JOINT[name] for name in ("spine1", "spine2", "spine3", "neck", "head")]]


def holes(rng: Generator, frames: int) -> Bools:
    """Stretches of dense motion, and now and then a lone pose, with gaps between."""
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


def lone_keys(rng: Generator, frames: int) -> Bools:
    spacing = rng.uniform(25, 120) if frames > 60 and rng.random() < 0.3 else rng.triangular(5, 15, 28)
    keys = np.cumsum(spacing * np.exp(rng.uniform(0, 0.4) * rng.normal(size=frames))).astype(int)
    known = np.zeros(frames, dtype=bool)
    known[[0, *keys[keys < frames - spacing / 3], frames - 1 - rng.integers(min(3, frames))]] = True
    return known


def long_gap(rng: Generator, frames: int) -> Bools:
    """One gap, with a lone pose or a little motion at each end."""
    head, tail = np.where(rng.random(2) < 0.45, 1, rng.integers(3, 13, 2))
    return (np.arange(frames) < head) | (np.arange(frames) >= frames - tail)


def dropped(rng: Generator, frames: int) -> Bools:
    return rng.random(frames) < rng.uniform(0.05, 0.3)


def future(rng: Generator, frames: int) -> Bools:
    """One side only: mostly the past."""
    known = np.arange(frames) < max(frames - rng.integers(20, 45), rng.integers(1, 12))
    return known if rng.random() < 0.9 else known[::-1]


def dense(rng: Generator, frames: int) -> Bools:
    return rng.random(frames) > rng.choice([0.0, 0.05, 0.3])


TASKS: dict[Task, float] = {holes: 0.45, lone_keys: 0.28, dropped: 0.04, future: 0.1, dense: 0.13}


def spoil(rng: Generator, windows: Windows, tasks: dict[Task, float]) -> Evidence:
    """Hide and disturb each window by one of `tasks`, drawn by their odds."""
    frames, count = windows.valid.shape
    known = np.zeros((frames, count, CHANNELS), dtype=bool)
    noise = np.zeros((count, CHANNELS), dtype=np.float32)
    rotations, roots = windows.rotations.copy(), windows.positions[:, :, 0].copy()
    for index, choice in enumerate(rng.choice(len(tasks), count, p=list(tasks.values()))):
        task, length = list(tasks)[choice], int(windows.valid[:, index].sum())
        shown = known[:length, index]
        shown[:] = task(rng, length)[:, None]
        if rng.random() < (0.5 if task is dense else 0.1):
            _vary_bones(rng, shown)
        shown[0, [0, -1]] |= ~shown[:, [0, -1]].any(axis=0)
        if rng.random() < (0.75 if task is dense else 0.04):
            noise[index] = _noise_levels(rng)
            rotations[:, index] = _add_wrong_poses(rng, rotations[:, index], windows.rotations[:, index - 1])
        # Real motion has a fine jitter that the corpus lacks, and that nobody declares.
        level = noise[index] + (rng.random() < 0.3) * rng.uniform(0, 0.004) * np.r_[np.ones(CHANNELS - 1), 0.15]
        if level.any():
            error = (_jitter(rng, frames) * level[:, None]).astype(np.float32)
            rotations[:, index] = rot.multiply(rotations[:, index], rot.rotvec_to_quat(error[:, :-1]))
            roots[:, index] += error[:, -1]
    return Evidence(rotations, roots, known, np.broadcast_to(noise, known.shape), windows.offsets)


def _vary_bones(rng: Generator, known: Bools) -> None:
    """Give some limbs, or the root, keys of their own in `known` (T, CHANNELS)."""
    frames = len(known)
    for _ in range(rng.integers(1, 4)):
        kind = rng.random()
        limb = _LIMBS[rng.integers(len(_LIMBS))][rng.integers(3) :]
        channels = limb if kind < 0.6 else _LIMBS[2] + _LIMBS[3] if kind < 0.75 else [0, -1] if kind < 0.9 else [-1]
        if kind < 0.75 and rng.random() < 0.15:
            known[:, channels] = False
        elif rng.random() < 0.7:
            known[:, channels] &= holes(rng, frames)[:, None]
        else:
            known[:, channels] |= (dense if rng.random() < 0.4 else lone_keys)(rng, frames)[:, None]


def _noise_levels(rng: Generator) -> Floats:
    levels = np.exp(rng.uniform(np.log(0.01), np.log(0.12)) + rng.uniform(0, 0.5) * rng.normal(size=CHANNELS))
    levels[-1] *= rng.choice([0, 0.1, 0.3])
    return levels


def _jitter(rng: Generator, frames: int) -> Floats:
    """(T, CHANNELS, 3) of unit variance: white, or drifting a little as a pose estimator's error does."""
    jitter = smooth(rng.normal(size=(frames, CHANNELS, 3)), rng.choice([0, 0, 0.6]))
    return jitter / jitter.std()


def _add_wrong_poses(rng: Generator, rotations: Floats, others: Floats) -> Floats:
    """Pull a limb towards another window's on a few frames: wrong poses that are too mild to be found and masked."""
    limb = _LIMBS[rng.integers(len(_LIMBS))]
    wrong = np.ix_(np.flatnonzero(rng.random(len(rotations)) < 0.02), np.array(limb))
    rotations[wrong] = rot.slerp(rotations[wrong], others[wrong], rng.uniform(0.1, 0.6))
    return rotations
