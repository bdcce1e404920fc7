"""The one place where a file's bytes become text or JSON, however an editor or a spreadsheet saved them."""

import codecs
import json
import re
import stat
from pathlib import Path
from typing import Any

from ...motion.errors import MotionwrightError
from .limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACE = re.compile(r"[\s\ufeff]*")


def read_bytes(path: Path, count: int | None = None, *, limited: bool = True) -> bytes:
    """The file's first `count` bytes, or all of them. Refuses one that is missing, empty or, if `limited`, large."""
    try:
        status = path.stat()
        # A pipe or a device would never end.
        if not stat.S_ISREG(status.st_mode):
            raise MotionwrightError(f"{path.name} is not a file. Choose a file.")
        if limited and status.st_size > MAX_FILE_BYTES:
            raise MotionwrightError(f"{path.name} is over the limit of {MAX_FILE_BYTES >> 30} GB. Split the take.")
        if status.st_size == 0:
            raise MotionwrightError(f"{path.name} is empty. Export it again.")
        with path.open("rb") as file:
            return file.read(None if count is None else min(count, status.st_size))
    except (FileNotFoundError, ValueError):  # No file has a null in its name.
        raise MotionwrightError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise MotionwrightError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from None


def read_text(path: Path) -> str:
    """The file as text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    text = _decode(read_bytes(path)).lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise MotionwrightError(f"{path.name} is not a text file, or is damaged. Check that it is the right file.")
    if not text or text.isspace():
        raise MotionwrightError(f"{path.name} is empty. Export it again.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Without a mark, UTF-16 shows by the zero in every other byte of its digits and Latin letters.
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and punctuation, so a wrong guess can only misspell a name.
        return data.decode("cp1252", errors="replace")


def parse_json(text: str, name: str) -> Any:
    """The value in `text`, or a list of the values if several follow each other, as in JSON Lines."""
    decoder = json.JSONDecoder()
    values = []
    position = _skip_space(text, 0)
    try:
        while position < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            position = _skip_space(text, position)
    except json.JSONDecodeError as error:
        if re.fullmatch(r"[\w.+-]*\s*", text[error.pos :]) or error.msg.startswith("Unterminated"):
            raise MotionwrightError(f"{name} is cut off before its end. Copy or export it again.") from None
        raise MotionwrightError(
            f"{name} is not valid JSON at line {error.lineno}, column {error.colno}. Repair it or export it again."
        ) from None
    except (RecursionError, ValueError):
        raise MotionwrightError(f"{name} has nesting or numbers past any real file's. Export it again.") from None
    return values[0] if len(values) == 1 else values


def _skip_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position
