"""Turn a reader's failure on a bad file into a message."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...motion.errors import MotionwrightError

_BAD_VALUES = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """For decoding a binary file. A damaged pickle can raise any exception at all."""
    try:
        yield
    except (MotionwrightError, MemoryError):
        raise
    except Exception as error:
        raise MotionwrightError(f"{name} is cut off or damaged. Copy or export it again.") from error


@contextmanager
def trusting_structure(message: str) -> Iterator[None]:
    """Readers take a recognised file's structure on trust. Where it does not hold, this raises the `message`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except _BAD_VALUES as error:
        raise MotionwrightError(message) from error


@contextmanager
def naming_faults(prefix: str, message: str) -> Iterator[None]:
    """`trusting_structure`, with a `prefix` that names the file before whatever is refused."""
    try:
        with trusting_structure(message):
            yield
    except MotionwrightError as error:
        raise MotionwrightError(f"{prefix} {error}") from None


def excerpt(text: object) -> str:
    """A file's own words, made fit for a message of one line."""
    return "".join(character if character.isprintable() else " " for character in str(text)[:60])
