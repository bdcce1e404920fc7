"""The faults that only a simulation fixes, and the channels and frames that it may change for them."""

import numpy as np

from ..motion.arrays import Bools, Floats
from ..motion.body.parts import GUESSED
from ..motion.body.skeleton import Skeleton
from ..motion.body.smpl import JOINT
from ..motion.math.signals import frames_from
from ..motion.motion import NETWORK_FPS
from ..motion.solve.trajectory import CHANNELS
from .body.anatomy import size_of
from .body.intrusion import COLLIDER, ITSELF, LIMBS
from .following import EASE

# Metres on the standard body, by limb and obstacle. Good motion capture goes this deep into its own slim shapes.
_MARGINS = np.array([[0.01, 0.05, 0.06]] * 2 + [[0.01, 0.05, 0.08]] * 3)
_TOUCHING = 0.005  # metres
_APPROACH = 0.7  # seconds at the most for which a limb touches before and after it is too deep
_LEFT = 0.6  # share of a fault that may be left of it

_JOINTS_OF = {"arm": ("collar", "shoulder", "elbow", "wrist"), "leg": ("hip", "knee", "ankle", "foot")}
LIMB_CHANNELS = np.array(
    [
        np.isin(np.arange(CHANNELS), [JOINT[f"{side}_{joint}"] for joint in _JOINTS_OF[limb]])
        for side, limb in map(str.split, LIMBS[:-1])
    ]
    + [np.ones(CHANNELS, dtype=bool)]
)
"""(5, 23) those that move each of `LIMBS`."""


def margins_at(strength: float, skeleton: Skeleton) -> Floats:
    """Metres (5, 3) from which an intrusion is a fault. They narrow as the strength grows."""
    margins = np.maximum(2 * (1 - strength) * _MARGINS, 2 * _TOUCHING)
    if skeleton.extent is not None:
        margins[:, COLLIDER] += GUESSED  # The solver has gone by the mesh, which may be thinner than the shapes.
    return margins * size_of(skeleton)


def faults_among(depths: Floats, margins: Floats, fps: float) -> Bools:
    """(T, 5, 3). A limb that is in its own body for under a tenth of a second is not seen to be."""
    faults, frame = depths > margins, max(round(fps / NETWORK_FPS), 1)
    faults[..., ITSELF] &= widened(~widened(~faults[..., ITSELF], frame), frame)
    return faults


def channels_to_fix(faults: Bools, depths: Floats, fps: float) -> Bools:
    """(T, 23) for `faults` among `depths` (T, 5, 3): while those limbs touch, and long enough to ease in and out."""
    touching = widened(faults, _APPROACH * fps) & (depths > _TOUCHING)
    return widened(touching.any(axis=-1), 1.5 * EASE * fps) @ LIMB_CHANNELS


def is_fixed(before: Floats, after: Floats, margins: Floats) -> bool:
    """Whether depths (T, 5, 3) have clearly improved, in all limbs together, and the worst is no worse."""
    was, now = (np.maximum(depths - margins / 2, 0) for depths in (before, after))
    return bool(now.sum() < _LEFT * was.sum() and now.max() <= was.max())


def widened(flags: Bools, frames: float) -> Bools:
    """(T, ...) within so many frames of a flag."""
    return frames_from(flags) <= frames
