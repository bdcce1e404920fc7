"""Keys drawn at random from clips and set along a wandering path, for an in-betweener to join."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..arrays import Floats, Ints
from ..body.smpl import SMPL
from ..math import rotations as rot
from ..motion import NETWORK_FPS, Motion
from .bridging import take

KEY_FRAMES = 4  # of each key: enough to show its speed
_GAPS = (24, 54)  # frames
_TURN = 0.5  # radians, the deviation of the turn from one key to the next
_TRIES = 4  # keys drawn each time, of which the one with the nearest speed and height is used


def draw_keys(rng: Generator, bodies: list[Motion], count: int) -> tuple[Motion, Ints]:
    """A motion of `count` frames or more, and the frames that hold its keys; the others are blank.

    `bodies` are on `SMPL` at 30 fps over z = 0, each with `KEY_FRAMES` frames or more.
    """
    key = _draw(rng, bodies)
    keys = {0: _placed(key, np.zeros(3), 0.0)}
    while (last := max(keys)) + KEY_FRAMES < count:
        gap = int(rng.integers(*_GAPS))
        key = min((_draw(rng, bodies) for _ in range(_TRIES)), key=lambda drawn: _unlikeness(keys[last], drawn))
        heading = _heading(keys[last]) + rng.normal(0, _TURN)
        velocity = (_velocity(keys[last]) + _velocity(_placed(key, np.zeros(3), heading))) / 2
        keys[last + KEY_FRAMES + gap] = _placed(key, keys[last].root_positions[-1] + (gap + 1) * velocity, heading)

    frames = (np.array(list(keys))[:, None] + np.arange(KEY_FRAMES)).ravel()
    rotations, roots = rot.identity(frames[-1] + 1, len(SMPL)), np.zeros((frames[-1] + 1, 3))
    rotations[frames] = np.concatenate([key.rotations for key in keys.values()])
    roots[frames] = np.concatenate([key.root_positions for key in keys.values()])
    return Motion(SMPL, rotations, roots, NETWORK_FPS), frames


def _draw(rng: Generator, bodies: list[Motion]) -> Motion:
    body = bodies[rng.integers(len(bodies))]
    start = int(rng.integers(len(body) - KEY_FRAMES + 1))
    return take(body, slice(start, start + KEY_FRAMES))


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
