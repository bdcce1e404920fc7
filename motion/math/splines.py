"""Smoothing splines under tension: a filter that bridges gaps and removes noise. Time is the first axis."""

import numpy as np

from ..arrays import Bools, Floats
from .banded import solve_curves
from .rotations import make_continuous
from .signals import neighbours

EXACT = 1e8
"""The weight of a value that the spline must pass through."""
TENSION = 0.06
"""Suits limbs at 30 fps: speed carried into a gap fades over 1 / sqrt(TENSION) frames."""
TRAVEL_TENSION = 0.0025
"""Suits a body's way over the ground, which keeps its speed for longer."""

_BAND = 3


def fit_spline(values: Floats, weights: Floats, tension: Floats | float = TENSION, pace: float = 1.0) -> Floats:
    """The curve (T, ..., C) that trades weighted distance to `values` against speed, acceleration and jerk.

    `weights` (T, ...) are 0 where nothing is known, and every curve needs one that is not. `tension` broadcasts
    against (...). `pace` is the frame rate over 30, and makes the same numbers give the same curve at any rate.
    """
    if weights.min() >= EXACT:
        return values.astype(np.float64)
    count = len(values)
    shape = (count, _BAND + 1, *[1] * (weights.ndim - 1))
    speed, acceleration, jerk = (_roughness(count, order).reshape(shape) * pace ** (2 * order) for order in (1, 2, 3))
    bands = np.broadcast_to(tension * speed + acceleration + jerk, (count, _BAND + 1, *weights.shape[1:])).copy()
    weights = np.where(weights >= EXACT, EXACT * max(pace, 1.0) ** 6, weights)
    bands[:, 0] += weights
    return solve_curves(bands, np.where(weights[..., None] > 0, values, 0) * weights[..., None].astype(np.float64))


def align_known(quats: Floats, known: Bools) -> Floats:
    """Quaternions (T, ..., 4) held from the `known` (T, ...) ones, signed to take the short way across every gap."""
    before, after = neighbours(known)
    source = np.minimum(np.where(before < 0, after, before), len(known) - 1)
    curves = np.arange(known[0].size).reshape(known.shape[1:])
    return make_continuous(quats.reshape(-1, 4).take(source * curves.size + curves, axis=0))


def _roughness(count: int, order: int) -> Floats:
    """(T, 4): the diagonal and upper bands of DᵀD, where D takes differences of this order."""
    taps = np.diff(np.eye(order + 1), order, axis=0)[0]
    bands = np.zeros((count, _BAND + 1))
    for first in range(order + 1):
        for second in range(first, order + 1):
            bands[first : first + max(count - order, 0), second - first] += taps[first] * taps[second]
    return bands
