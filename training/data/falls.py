"""Falls from the simulator: real motion, then a shove and a body that goes slack and comes to rest."""

import numpy as np
from numpy.random import Generator

from ...motion.editing.bridging import paste, take
from ...motion.math import rotations as rot
from ...motion.math.signals import smooth
from ...motion.motion import Motion
from ...physics.body.ragdoll import Ragdoll

LEAD_IN = 25
"""Frames of the real motion before the fall."""

_FRAMES = 65
_TONE, _DAMPING, _SHOVE = (0.008, 0.05), (0.002, 0.006), 1.6  # as `Ragdoll.fall` takes them
_BLOWN_UP = 0.3  # metres a frame


def fall(rng: Generator, ragdoll: Ragdoll, body: Motion, frame: int) -> Motion | None:
    """`body` until `frame`, at least `LEAD_IN`, and a fall from there. None if the simulation blew up."""
    real, tone, damping = take(body, slice(frame - LEAD_IN, frame + 1)), rng.uniform(*_TONE), rng.uniform(*_DAMPING)
    whole = paste(real, ragdoll.fall(real, _FRAMES, rng.uniform(-_SHOVE, _SHOVE, 2), tone, damping), len(real))
    if not np.abs(np.diff(whole.root_positions, axis=0)).max() < _BLOWN_UP:
        return None
    rotations = rot.normalize(smooth(rot.make_continuous(whole.rotations), 0.6))
    return Motion(body.skeleton, rotations, smooth(whole.root_positions, 0.6), body.fps)
