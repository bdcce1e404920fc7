"""Work through long arrays a block at a time, so that a long take costs no more for each frame than a short one."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

import numpy as np

from ..arrays import Floats

_Function = TypeVar("_Function", bound=Callable[..., Floats])
_BLOCK = 1 << 15  # numbers; with the temporaries made from them, they stay in the processor's cache


def in_blocks(function: _Function) -> _Function:
    """For a function of arrays that broadcast, and in which no entry of the first axis depends on another."""

    @wraps(function)
    def blockwise(*arrays: Floats) -> Floats:
        largest = max(arrays, key=lambda array: array.size)
        if largest.size <= 2 * _BLOCK or len(largest) == 1 or any(array.ndim > largest.ndim for array in arrays):
            return function(*arrays)
        step, parts = max(_BLOCK * len(largest) // largest.size, 1), []
        for start in range(0, len(largest), step):
            rows = slice(start, start + step)
            parts.append(function(*(a[rows] if a.ndim == largest.ndim and len(a) > 1 else a for a in arrays)))
        return np.concatenate(parts)

    return cast(_Function, blockwise)
