"""All that a pickle may ask for: plain containers and numpy arrays, made by builders that check their arguments."""

import collections
import math
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .limits import MAX_FOOTAGE_FRAMES, MAX_POINTS

AllowList: TypeAlias = Mapping[tuple[str, str], Any]
"""What to use in place of each (module, name) that a pickle may ask for."""

# Called with a buffer, the real class could forge pointers. Pickles only ever pass it as an argument.
ARRAY_CLASS = object()
_DTYPE = re.compile(r"[<>|=]?[biufcmMOSUV][0-9]{0,9}")


def array_bytes(shape: Sequence[int], dtype: np.dtype[Any]) -> int:
    """The size of such an array. One with no content is no smaller to loop over, so its shape must be likely too."""
    sides = [int(side) for side in shape]
    size = math.prod(sides) * dtype.itemsize
    is_vast = max(sides, default=0) > MAX_FOOTAGE_FRAMES or math.prod(filter(None, sides)) > MAX_POINTS**3
    if min(sides, default=0) < 0 or (is_vast and not size):
        raise ValueError("not the shape of an array")
    return size


def check_characters(data: Any, dtype: np.dtype[Any]) -> None:
    """numpy takes any 32 bits for a character, and Python then fails wherever the string is used."""
    if dtype.kind == "U" and np.frombuffer(_bytes(data), f"{dtype.byteorder}u4").max(initial=0) > sys.maxunicode:
        raise ValueError("not text")


def array_from_buffer(buffer: Any, dtype: Any, shape: Any, order: Any, axes: Any = None) -> Any:
    flat = np.frombuffer(buffer, dtype)
    if array_bytes(shape, flat.dtype) != flat.nbytes:
        raise ValueError("an array of the wrong size")
    check_characters(buffer, flat.dtype)
    return flat.copy().reshape(shape).transpose(axes) if axes is not None else flat.copy().reshape(shape, order=order)


def _empty_array(*_: Any) -> Any:
    return np.empty(0, np.int8)


def _dtype(code: str, *_: Any) -> Any:
    if not _DTYPE.fullmatch(code):  # A longer code can hide a vast array in each element.
        raise ValueError("not a type that numpy pickles")
    return np.dtype(code, copy=True)


def _scalar(dtype: Any, data: Any) -> Any:
    if dtype.hasobject:
        return data
    check_characters(data, dtype)
    return np.frombuffer(_bytes(data), dtype)[0] if dtype.itemsize else np.zeros((), dtype)[()]


def _bytes(data: Any = b"", _encoding: str = "latin1") -> bytes:
    return data.encode("latin1") if isinstance(data, str) else bytes(memoryview(data))


def _plain_dict(_default_factory: Any = None) -> dict[Any, Any]:
    return {}


_BUILTINS = {kind.__name__: kind for kind in (dict, list, tuple, set, frozenset, int, float, complex, bool, slice)}
PLAIN_DATA: AllowList = {
    **{(module, name): kind for module in ("builtins", "__builtin__") for name, kind in _BUILTINS.items()},
    **{(module, name): _bytes for module in ("builtins", "__builtin__") for name in ("bytes", "bytearray")},
    ("_codecs", "encode"): _bytes,
    ("collections", "OrderedDict"): collections.OrderedDict,
    ("collections", "defaultdict"): _plain_dict,
    ("numpy", "ndarray"): ARRAY_CLASS,
    ("numpy", "dtype"): _dtype,
    **{
        (f"numpy.{core}.{module}", name): builder
        for core in ("core", "_core")
        for module, name, builder in (
            ("multiarray", "_reconstruct", _empty_array),
            ("multiarray", "scalar", _scalar),
            ("numeric", "_frombuffer", array_from_buffer),
        )
    },
}
