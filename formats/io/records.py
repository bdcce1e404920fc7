"""Build a dataclass from JSON that we wrote, and that somebody may since have edited."""

import sys
from dataclasses import is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

_Record = TypeVar("_Record")
_field_types = cache(get_type_hints)


def from_json(kind: type[_Record], content: Any) -> _Record:
    """Raises TypeError unless every field, at any depth, has its declared type."""
    return _checked(kind, content)


def _checked(kind: Any, value: Any) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is UnionType:  # only ever `X | None`
        return None if value is None else _checked(inner[0], value)
    if origin is list and isinstance(value, list):
        return [_checked(inner[0], item) for item in value]
    if origin is dict and isinstance(value, dict):
        return {key: _checked(inner[1], item) for key, item in value.items()}
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        return kind(**{name: _checked(_field_types(kind).get(name), item) for name, item in value.items()})
    is_whole_float = kind is float and type(value) is int and abs(value) <= sys.float_info.max
    if type(value) is kind or is_whole_float or (origin is Literal and value in inner):
        return value
    raise TypeError(f"a {type(value).__name__} stands where {kind} belongs")
