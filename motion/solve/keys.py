"""Keys: values that are fixed, and so are no unknowns at all."""

import numpy as np

from ..arrays import Bools, Floats
from ..math.signals import fill_gaps
from .limits import FREE_AXES


def unknowns(known: Bools | None, count: int) -> Bools:
    """(T, 23, 3) the numbers of a correction that may be other than zero, where channels are not `known` (T, 23)."""
    return np.tile(FREE_AXES, (count, 1, 1)) if known is None else FREE_AXES & ~known[..., None]


def leeway(faults: Floats, keyed: Bools) -> Floats:
    """(T, ...) how much of a fault, such as a depth under the floor, to allow between `keyed` (T,) frames.

    The keys keep theirs, so the frames beside them would otherwise jump to be right.
    """
    return fill_gaps(faults, keyed.reshape(-1, *[1] * (faults.ndim - 1))) if keyed.any() else np.zeros_like(faults)
