"""Unpickling that builds plain containers and numpy arrays, and runs nothing else."""

import collections
import io
import math
import pickle
import types
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, ClassVar, TypeAlias

import numpy as np

from ..motion.errors import MotionwrightError
from .text import read_bytes

AllowList: TypeAlias = Mapping[tuple[str, str], Any]
"""What to use in place of each (module, name) that a pickle may ask for."""

# Called with a buffer, the real class could forge pointers. Pickles only ever pass it as an argument.
ARRAY_CLASS = object()


def _empty_array(*_: Any) -> Any:
    return np.empty(0, np.int8)


def _dtype(code: str, *_: Any) -> Any:
    return np.dtype(str(code), copy=True)


def _scalar(dtype: Any, data: Any) -> Any:
    if dtype.hasobject:
        return data
    return np.frombuffer(_bytes(data, "latin1"), dtype)[0] if dtype.itemsize else dtype.type()


def _array_from_buffer(buffer: Any, dtype: Any, shape: Any, order: Any, axes: Any = None) -> Any:
    flat = np.frombuffer(buffer, dtype).copy()
    return flat.reshape(shape).transpose(axes) if axes is not None else flat.reshape(shape, order=order)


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
            ("numeric", "_frombuffer", _array_from_buffer),
        )
    },
}


class DataUnpickler(pickle._Unpickler):
    """Python's own unpickler, held to `PLAIN_DATA` and `extra`. Unlike the C one, it lets each step be checked."""

    dispatch: ClassVar[dict[int, Any]] = dict(pickle._Unpickler.dispatch)  # type: ignore[misc]
    stack: list[Any]

    def __init__(self, file: IO[bytes], name: str, extra: AllowList | None = None) -> None:
        super().__init__(file, encoding="latin1")  # Python 2 wrote array bytes as strings.
        self.name = name
        self.allowed = {**PLAIN_DATA, **(extra or {})}

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in self.allowed:
            raise MotionwrightError(
                f"{self.name} holds a Python object ({f'{module}.{name}'[:80]!r}), and loading it could run code. "
                "Save it again with only lists, dicts and numpy arrays."
            )
        return self.allowed[module, name]

    def load_build(self) -> None:
        """Give an object its state, without the states that would alter a class or make numpy misread memory."""
        target, state = self.stack[-2:]
        if isinstance(target, type | types.FunctionType):
            raise pickle.UnpicklingError("state for a class")
        if isinstance(target, np.dtype):
            self.stack[-1] = target.newbyteorder(state[1]).__reduce__()[2]
        elif isinstance(target, np.ndarray):
            shape, dtype, _, data = state[-4:]
            if target.size or len(data) != math.prod(shape) * (1 if dtype.hasobject else dtype.itemsize):
                raise pickle.UnpicklingError("an array of the wrong size")
        super().load_build()  # type: ignore[misc]

    dispatch[pickle.BUILD[0]] = load_build


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Turn a failure to decode a binary file into a message. A damaged pickle can raise any exception at all."""
    try:
        yield
    except MotionwrightError:
        raise
    except Exception as error:
        raise MotionwrightError(f"{name} is cut off or damaged. Copy or export it again.") from error


def load_pickle(path: Path, extra: AllowList | None = None) -> Any:
    with reporting_damage(path.name):
        return DataUnpickler(io.BytesIO(read_bytes(path)), path.name, extra).load()
