"""How large nested data is with every repeat written out.

A pickle stores a repeat as a reference, so a hundred bytes can hold a list that takes for ever to hash or to convert.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from ...motion.errors import MotionwrightError
from .limits import FREE_GROWTH, MAX_GROWTH, MAX_NESTING

_ITEM_BYTES = 16
_SCALARS = {int, float, bool, type(None), np.float32, np.float64, np.int32, np.int64}


class Allowance:
    """The bytes that may still be copied or worked through, in unpickling a file of `size` bytes."""

    def __init__(self, name: str, size: int) -> None:
        self.name = name
        self._left = _ITEM_BYTES * FREE_GROWTH + MAX_GROWTH * size

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise MotionwrightError(f"{self.name} repeats its data far more than any take does. Export it again.")


def unfolded_size(value: Any, name: str) -> int:
    """About how many bytes. Refuses nesting past the limit, and so a container that holds itself."""
    known: dict[int, tuple[int, int]] = {}

    def measure(value: Any, depth: int) -> tuple[int, int]:
        """The size, and the levels of nesting."""
        size, levels = known.get(id(value), (0, 0))
        if depth + levels > MAX_NESTING:
            raise MotionwrightError(f"{name} is nested over {MAX_NESTING} levels deep. Export it again.")
        if levels or (items := _items(value)) is None:
            return size or _flat_size(value), levels
        for item in items:
            if type(item) not in _SCALARS:
                inner_size, inner_levels = measure(item, depth + 1)
                size, levels = size + inner_size, max(levels, inner_levels)
        known[id(value)] = size + _ITEM_BYTES * len(items), levels + 1
        return known[id(value)]

    return measure(value, 0)[0]


def _items(value: Any) -> Collection[Any] | None:
    if isinstance(value, list | tuple | set | frozenset):
        return value
    if isinstance(value, dict):
        return [*value, *value.values()]
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        return value.ravel()
    return (value.start, value.stop, value.step) if isinstance(value, slice) else None


def _flat_size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes or _ITEM_BYTES * max(value.shape, default=0)
    return len(value) if isinstance(value, str | bytes | bytearray | memoryview) else 0
