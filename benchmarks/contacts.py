"""Skate, penetration and kinks. Contacts come from a fixed rule on the true motion, never from the product's detector.

Joints are (T, 22, 3) in the SMPL layout, over the floor z = 0, on the true motion's frames.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..motion.arrays import Bools, Floats
from ..motion.body.smpl import FEET
from ..motion.motion import Motion
from .scores import Measure

SKATE = Measure("skate where the true feet stand", "mm a frame")
PENETRATION = Measure("penetration of the feet")
KINK = Measure("largest change of velocity that a contact adds", "mm a frame")
_STILL, _LOW = 0.3, 0.05  # metres a second, and metres above the joint's height at rest
_AROUND = 3  # frames on either side of a contact's start or end


def standing(truth: Motion) -> Bools:
    """(T, 4) the ankles and toes that are low and still."""
    speed = np.linalg.norm(np.gradient(truth.positions()[:, FEET], axis=0), axis=-1) * truth.fps
    return (speed < _STILL) & (_heights(truth) < _LOW)


def skate(feet: Floats, truth: Motion) -> float:
    """The mean travel along the floor of `feet` (T, 4, 3), while the true ones stand."""
    down = standing(truth)
    travel = np.linalg.norm(np.diff(feet[..., :2], axis=0), axis=-1)[down[1:] & down[:-1]]
    return 1000 * float(travel.mean()) if travel.size else 0.0


def penetration(motion: Motion, truth: Motion) -> float:
    """The mean over frames of the deepest foot joint's depth below its height at rest, less the true joint's."""
    depths = np.minimum(_heights(truth), 0) - _heights(motion)
    return 1000 * float(np.maximum(depths.max(axis=1), 0).mean())


def kink(joints: Floats, truth: Motion, unlocked: Floats | None = None) -> float:
    """The most by which a joint's change of velocity exceeds the true one's, as a contact starts or ends.

    What the same job has there with its feet `unlocked` is not the contact's doing, and does not count.
    """
    changes = [np.linalg.norm(np.diff(each, n=2, axis=0), axis=-1) for each in (joints, truth.positions())]
    if unlocked is not None:
        changes.append(np.linalg.norm(np.diff(unlocked, n=2, axis=0), axis=-1))
    edges = np.pad(np.diff(standing(truth), axis=0).any(axis=1), _AROUND - 1)
    near = sliding_window_view(edges, 2 * _AROUND).any(axis=1)
    return 1000 * float((changes[0] - np.max(changes[1:], axis=0))[near].max(initial=0))


def foot_figures(motion: Motion, truth: Motion) -> dict[Measure, float]:
    return {SKATE: skate(motion.positions()[:, FEET], truth), PENETRATION: penetration(motion, truth)}


def _heights(motion: Motion) -> Floats:
    return motion.positions()[:, FEET, 2] - motion.skeleton.rest_positions[FEET, 2]
