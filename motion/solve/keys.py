"""Keys: values that are fixed, and so are no unknowns at all."""

import numpy as np

from ..arrays import Bools, Floats
from ..math.signals import fill_gaps, frames_from, smoothstep
from .limits import FREE_AXES


def unknowns(known: Bools | None, count: int) -> Bools:
    """(T, 23, 3) the numbers of a correction that may be other than zero, where channels are not `known` (T, 23)."""
    return np.tile(FREE_AXES, (count, 1, 1)) if known is None else FREE_AXES & ~known[..., None]


def leeway(faults: Floats, keyed: Bools, frames: float = np.inf) -> Floats:
    """(T, N) how much of a fault, such as a depth under the floor, to allow for `frames` beside `keyed` (T,) ones.

    The keys keep theirs, so the frames beside them would otherwise jump to be right.
    """
    if not keyed.any():
        return np.zeros_like(faults)
    return fill_gaps(faults, keyed[:, None]) * smoothstep(1 - frames_from(keyed) / frames)[:, None]
