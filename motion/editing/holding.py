"""Corrections that hold a signal still while it is in contact, and fade smoothly once it is free.

Time is the first axis throughout. `held` runs from 0 (free) to 1 (in contact).
"""

import numpy as np

from ..arrays import Bools, Floats
from ..math.signals import smooth, smoothstep

_EASE = 0.09  # seconds: the blur that softens the edges of a contact
_RETURN = 0.12  # seconds in which a free correction falls to a third
_GIVE = 1e-6  # how much a contact yields, where free motion is 1
_PINNED = 1e12


def grip(held: Floats, fps: float) -> Floats:
    """1 throughout each contact, falling smoothly to 0 on either side of it."""
    return np.maximum(held, smoothstep(2 * smooth(held, _EASE * fps)))


def spread(values: Floats, held: Floats, fps: float) -> Floats:
    """The `values` that hold during contacts, eased in before them and out after them."""
    nearby = smooth(held * values, _EASE * fps) / np.maximum(smooth(held, _EASE * fps), 1e-9)
    return held * values + (grip(held, fps) - held) * nearby


def cancel_slip(slip: Floats, held: Floats, pinned: Bools, fps: float, limit: float) -> Floats:
    """The smallest smooth offsets (T, N, D) that undo `slip` (T - 1, N, D), the unwanted step after each frame.

    Args:
        held: (T, N).
        pinned: (T,) frames whose offset is zero, so that a contact is held where they have it.
        limit: No offset grows longer. A contact that needs over half of it is let go gradually.
    """
    firm = grip(held, fps)
    stiffness = ((_RETURN * fps) ** 2 / (1 - np.minimum(firm[1:], firm[:-1]) + _GIVE))[..., None]
    edge = np.zeros((1, *stiffness.shape[1:]))
    before, after = np.concatenate([edge, stiffness]), np.concatenate([stiffness, edge])
    pull = np.where(pinned, _PINNED * (_RETURN * fps) ** 2, 1.0)[:, None, None]
    force = np.diff(stiffness * slip, axis=0, prepend=0, append=0)
    offsets = _solve_tridiagonal(-before, before + after + pull, -after, force)

    size, half = np.linalg.norm(offsets, axis=-1, keepdims=True), limit / 2
    return offsets * np.where(size > half, half * (1 + np.tanh(size / half - 1)) / np.maximum(size, half), 1)


def _solve_tridiagonal(below: Floats, diagonal: Floats, above: Floats, right: Floats) -> Floats:
    """Cyclic reduction: each pass eliminates every row's neighbours, so no loop runs over frames."""
    stride = 1
    while stride < len(right):
        # Rolling wraps around, which is harmless: rows with no neighbour there have a zero coefficient.
        down, up = -below / np.roll(diagonal, stride, 0), -above / np.roll(diagonal, -stride, 0)
        diagonal = diagonal + down * np.roll(above, stride, 0) + up * np.roll(below, -stride, 0)
        right = right + down * np.roll(right, stride, 0) + up * np.roll(right, -stride, 0)
        below, above = down * np.roll(below, stride, 0), up * np.roll(above, -stride, 0)
        stride *= 2
    return right / diagonal
