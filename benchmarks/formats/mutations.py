"""Seeded damage to files: to their bytes, to their words and lines, and to the values that they were saved from."""

import io
import re
import zipfile
from random import Random
from typing import Any

import numpy as np

_NUMBERS = (0, -1, 1, 2, 0.5, 1e-320, 1e6, 1e8, -1e12, 1e39, 1e308, 2**31, 2**63, 10**400, np.nan, np.inf, -np.inf)
_CONTAINERS: tuple[Any, ...] = ([], {}, [[]], [None], {"x": 1}, [1, 2, 3])
_VALUES = (*_NUMBERS, None, True, "", "x", "two\nlines", "9" * 5000, "\0", *_CONTAINERS)
_WORDS = (*map(str, _NUMBERS), "", "x", "{", "}", '"', ",", ";", "\n", "\ufeff", "\u0130", "\u0663", " " * 5000)
_BYTES = (b"\0", b"\xff", b"\x7f", b"\x80", b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f", b"\xff" * 7 + b"\x0f")


def mutate(content: Any, rng: Random) -> Any:
    """A copy with one fault: of bytes, of text, or of nested lists, dicts and arrays."""
    if isinstance(content, bytes):
        is_zip = zipfile.is_zipfile(io.BytesIO(content))
        return _in_a_member(content, rng) if is_zip and rng.random() < 0.7 else _in_bytes(content, rng)
    return _in_text(content, rng) if isinstance(content, str) else _in_value(content, rng)


def _in_bytes(data: bytes, rng: Random) -> bytes:
    start = rng.randrange(min(len(data), rng.choice((200, len(data)))) + 1)  # Headers are small, and matter most.
    new = rng.choice((*_BYTES, rng.randbytes(1), rng.randbytes(1), rng.randbytes(4)))
    end = start + rng.choice((1, 8, 100))
    before = data[:start]
    return rng.choice(
        (
            *[before + new + data[start + len(new) :]] * 4,
            before,
            before + data[end:],
            before + new + data[start:],
            before + data[start:end] * rng.choice((2, 300)) + data[end:],
        )
    )


def _in_a_member(data: bytes, rng: Random) -> bytes:
    """With its checksum made right again, so that the fault reaches the member's own parser."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        chosen = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), _in_bytes(old.read(name), rng) if name == chosen else old.read(name))
    return out.getvalue()


def _in_text(text: str, rng: Random) -> str:
    by_line = rng.random() < 0.3
    parts = text.splitlines(keepends=True) if by_line else re.findall(r"[\w.+-]+|[^\w.+-]", text)
    if not parts:
        return text
    at = rng.randrange(min(len(parts), rng.choice((5, 150, len(parts)))))
    if not by_line and rng.random() < 0.2:  # the same fault wherever a word stands
        return text.replace(parts[at], rng.choice(_WORDS[:-1]))
    new = rng.choice(("", parts[at] * 2, rng.choice(parts), rng.choice(_WORDS), rng.choice(_WORDS)))
    return "".join([*parts[:at], new, *([] if rng.random() < 0.1 else parts[at + 1 :])])


def _in_value(value: Any, rng: Random) -> Any:
    if (
        isinstance(value, np.ndarray)
        and value.dtype.kind in "fiu"
        and value.ndim
        and value.size
        and rng.random() < 0.85
    ):
        return _in_array(value, rng)
    if not isinstance(value, list | dict) or not value or rng.random() < 0.08:
        return rng.choice((*_VALUES, [value], {"a": value}))
    items = list(value.items() if isinstance(value, dict) else enumerate(value))
    at, roll = rng.randrange(len(items)), rng.random()
    if roll < 0.08:
        del items[at]
    elif roll < 0.12:
        del items[at:]
    elif roll < 0.17:
        items.append((rng.choice(("", "7", "hand", "x", "two\nlines")), items[at][1]))
    elif roll < 0.3 and isinstance(value, list):  # the same fault on every frame, or every point
        seed = rng.random()
        items = [(key, _in_value(item, Random(seed))) for key, item in items]
    else:
        items[at] = items[at][0], _in_value(items[at][1], rng)
    return dict(items) if isinstance(value, dict) else [item for _, item in items]


def _in_array(array: Any, rng: Random) -> Any:
    number = float(rng.choice([each for each in _NUMBERS if each != 10**400]))
    axis = rng.randrange(array.ndim)
    spoiled = array.astype(float)
    index = [rng.choice((slice(None), rng.randrange(side))) for side in array.shape]
    spoiled[tuple(index)] = number
    with np.errstate(all="ignore"):
        return rng.choice(
            (
                *[spoiled] * 4,
                array * number,
                np.take(array, np.arange(rng.choice((0, 1, 2, array.shape[axis] - 1))) % array.shape[axis], axis),
                np.moveaxis(array, axis, 0),
                rng.choice((array[None], array[0], array.ravel(), array.tolist())),
                array.astype(rng.choice(("f2", "i1", "u8", "?", "c8", "U3", "O", "m8[s]"))),
            )
        )
