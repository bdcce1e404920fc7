"""Invent: long new motion through keys drawn at random from a set of clips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ..motion import rotations as rot
from ..motion.arrays import Floats
from ..motion.bridging import take
from ..motion.errors import MotionwrightError
from ..motion.motion import NETWORK_FPS, Motion
from ..motion.rigs.humanoid import bind
from ..motion.rigs.retarget import retarget
from ..motion.smpl import SMPL
from ..motion.upright import floor_height
from .filling import LONGEST_TAKE
from .inbetween import InbetweenOptions, inbetween
from .progress import Progress, silent

_KEY_FRAMES = 4  # of each key: enough to show its speed
_GAPS = (24, 54)  # frames
_TURN = 0.5  # radians, the deviation of the turn from one key to the next
_TRIES = 4  # keys drawn each time, of which the one with the nearest speed and height is used


@dataclass(frozen=True, kw_only=True)
class InventOptions:
    """Attributes:
    seconds: The length of the new motion.
    variety, seed, provider, models: As in `InbetweenOptions`. The seed also draws the keys.
    """

    seconds: float = 10.0
    variety: float = 1.0
    seed: int = 0
    provider: str | None = None
    models: Path | None = None


def invent(clips: Sequence[Motion], options: InventOptions | None = None, progress: Progress = silent) -> Motion:
    """New motion, with contacts, on the standard body at 30 fps over z = 0. The clips may be on any humanoids."""
    options = options or InventOptions()
    if not 1 <= options.seconds <= LONGEST_TAKE:
        raise MotionwrightError(f"The length is {options.seconds} s; choose one from 1 to {LONGEST_TAKE:g}.")
    bodies = [body for clip in clips if len(body := _standard(clip)) >= _KEY_FRAMES]
    if not bodies:
        raise MotionwrightError(f"No clip has {_KEY_FRAMES} frames to draw a key from; give longer clips.")

    rng = np.random.default_rng(abs(options.seed))
    count = round(options.seconds * NETWORK_FPS)
    key = _draw(rng, bodies)
    keys = {0: _placed(key, np.zeros(3), 0.0)}
    while (last := max(keys)) + _KEY_FRAMES < count:
        gap = int(rng.integers(*_GAPS))
        key = min((_draw(rng, bodies) for _ in range(_TRIES)), key=lambda drawn: _unlikeness(keys[last], drawn))
        heading = _heading(keys[last]) + rng.normal(0, _TURN)
        velocity = (_velocity(keys[last]) + _velocity(_placed(key, np.zeros(3), heading))) / 2
        keys[last + _KEY_FRAMES + gap] = _placed(key, keys[last].root_positions[-1] + (gap + 1) * velocity, heading)

    frames = (np.array(list(keys))[:, None] + np.arange(_KEY_FRAMES)).ravel()
    rotations, roots = rot.identity(frames[-1] + 1, len(SMPL)), np.zeros((frames[-1] + 1, 3))
    rotations[frames] = np.concatenate([key.rotations for key in keys.values()])
    roots[frames] = np.concatenate([key.root_positions for key in keys.values()])
    filling = InbetweenOptions(
        variety=options.variety, seed=options.seed, provider=options.provider, models=options.models
    )
    return take(
        inbetween(Motion(SMPL, rotations, roots, NETWORK_FPS), frames.tolist(), filling, progress).motion, slice(count)
    )


def _standard(clip: Motion) -> Motion:
    body = clip if clip.skeleton is SMPL else retarget(clip, bind(SMPL), plant_feet=False)
    return replace(body, root_positions=body.root_positions - (0, 0, floor_height(body))).resampled(NETWORK_FPS)


def _draw(rng: Generator, bodies: list[Motion]) -> Motion:
    body = bodies[rng.integers(len(bodies))]
    start = int(rng.integers(len(body) - _KEY_FRAMES + 1))
    return take(body, slice(start, start + _KEY_FRAMES))


def _heading(key: Motion) -> float:
    w, _, _, z = key.rotations[0, 0]
    return float(2 * np.arctan2(z, w))


def _velocity(key: Motion) -> Floats:
    """(3,) metres a frame."""
    return (key.root_positions[-1] - key.root_positions[0]) / (len(key) - 1)


def _unlikeness(a: Motion, b: Motion) -> float:
    """Metres a second between two keys' speeds, plus three times the metres between their heights."""
    speeds = np.linalg.norm(_velocity(a)) - np.linalg.norm(_velocity(b))
    return float(abs(speeds) * NETWORK_FPS + 3 * abs(a.root_positions[0, 2] - b.root_positions[0, 2]))


def _placed(key: Motion, place: Floats, heading: float) -> Motion:
    """The key, turned to `heading` and moved along the floor to begin over `place`."""
    turn = rot.rotvec_to_quat(np.array([0, 0, heading - _heading(key)]))
    rotations = key.rotations.astype(np.float64)
    rotations[:, 0] = rot.multiply(turn, rotations[:, 0])
    roots = rot.rotate(turn, key.root_positions - key.root_positions[0] * (1, 1, 0)) + place * (1, 1, 0)
    return replace(key, rotations=rotations, root_positions=roots)
