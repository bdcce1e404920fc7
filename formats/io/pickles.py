"""Unpickling that builds plain containers and numpy arrays, runs nothing else, and stays in proportion to the file."""

import pickle
import types
from collections.abc import Callable
from typing import IO, Any, ClassVar

import numpy as np

from ...motion.errors import MotionwrightError
from .faults import excerpt
from .limits import check_unpacked
from .plain_data import PLAIN_DATA, AllowList, array_bytes, check_characters
from .unfolding import Allowance, unfolded_size

# The steps that hash, copy or convert what is on the stack, and the part of it that each takes.
_OPERANDS = {
    **dict.fromkeys((pickle.REDUCE, pickle.NEWOBJ, pickle.BUILD, pickle.BINPERSID), slice(-1, None)),
    **dict.fromkeys((pickle.INST, pickle.OBJ, pickle.ADDITEMS, pickle.FROZENSET), slice(None)),
    **dict.fromkeys((pickle.DICT, pickle.SETITEMS), slice(None, None, 2)),
    pickle.NEWOBJ_EX: slice(-2, None),
    pickle.SETITEM: slice(-2, -1),
}
_PYTHONS_OWN: dict[int, Callable[[Any], None]] = pickle._Unpickler.dispatch  # type: ignore[assignment]


def _metered(step: Callable[[Any], None], operands: slice) -> Callable[[Any], None]:
    def load(unpickler: "DataUnpickler") -> None:
        unpickler.allowance.spend(unfolded_size(unpickler.stack[operands], unpickler.name))
        step(unpickler)

    return load


class DataUnpickler(pickle._Unpickler):
    """Python's own unpickler, held to `PLAIN_DATA` and `extra`. Unlike the C one, it lets each step be checked."""

    stack: list[Any]
    metastack: list[list[Any]]
    read: Callable[[int], bytes]

    def __init__(self, file: IO[bytes], allowance: Allowance, extra: AllowList | None = None) -> None:
        super().__init__(file, encoding="latin1")  # Python 2 wrote array bytes as strings.
        self.name, self.allowance = allowance.name, allowance
        self.allowed = {**PLAIN_DATA, **(extra or {})}

    def load(self) -> Any:
        content = super().load()
        check_unpacked(unfolded_size(content, self.name), self.name)
        return content

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in self.allowed:
            raise MotionwrightError(
                f"{self.name} holds a Python object ('{excerpt(f'{module}.{name}')}'), and loading it could run code. "
                "Save it again with only lists, dicts and numpy arrays."
            )
        return self.allowed[module, name]

    def get_extension(self, code: int) -> None:
        """Python would look in a cache that every unpickler shares, without asking `find_class`."""
        self.find_class("copyreg", f"extension {code}")

    def load_build(self) -> None:
        """Give an object its state, without the states that would alter a class or make numpy misread memory."""
        target, state = self.stack[-2:]
        if isinstance(target, type | types.FunctionType):
            raise pickle.UnpicklingError("state for a class")
        if isinstance(target, dict):  # Attributes, such as torch gives a state dict, could hide its methods.
            self.stack[-1] = None, None
        elif isinstance(target, np.dtype):
            self.stack[-1] = target.newbyteorder(state[1]).__reduce__()[2]
        elif isinstance(target, np.ndarray):
            shape, dtype, _, data = state[-4:]
            if target.size or len(data) * (dtype.itemsize if dtype.hasobject else 1) != array_bytes(shape, dtype):
                raise pickle.UnpicklingError("an array of the wrong size")
            check_characters(data, dtype)
        _PYTHONS_OWN[pickle.BUILD[0]](self)

    def load_bytearray8(self) -> None:
        """Python would fill as much memory as the file asks for before it looked for the bytes."""
        self.stack.append(bytearray(self.read(int.from_bytes(self.read(8), "little"))))

    def load_setitem(self) -> None:
        _check_is_dict(self.stack[-3])
        _PYTHONS_OWN[pickle.SETITEM[0]](self)

    def load_setitems(self) -> None:
        _check_is_dict(self.metastack[-1][-1])
        _PYTHONS_OWN[pickle.SETITEMS[0]](self)

    dispatch: ClassVar[dict[int, Any]] = _PYTHONS_OWN | {  # type: ignore[misc]
        pickle.BUILD[0]: lambda self: self.load_build(),
        pickle.BYTEARRAY8[0]: load_bytearray8,
        pickle.SETITEM[0]: load_setitem,
        pickle.SETITEMS[0]: load_setitems,
    }


DataUnpickler.dispatch.update(
    {code[0]: _metered(DataUnpickler.dispatch[code[0]], operands) for code, operands in _OPERANDS.items()}
)


def _check_is_dict(target: Any) -> None:
    if not isinstance(target, dict):
        raise pickle.UnpicklingError("items for what is no dict")
