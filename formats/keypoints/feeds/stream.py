"""Follow a stream such as standard input: one JSON value a line, and one line a frame."""

import codecs
import json
import os
import re
import select
from collections.abc import Iterator
from typing import Any

from ....motion.errors import MotionwrightError
from ..custom import fields
from ..custom.json_points import by_name
from ..detections import frame_number
from .feed import Arrival, Feed

_CHUNK, _LONGEST_FRAME = 1 << 18, 1 << 22  # bytes
_WAIT = 0.05  # seconds
_SPACE = re.compile(r"[\s\ufeff\x00\x1a\x1e]*")
_FRAME_START = re.compile(r"\{|\[\s*([\[\]{]|null|-?[\d.]+(e[-+]?\d+)?\s*(,|\Z)|\Z)")


class StreamFeed(Feed):
    """Lines that are not JSON, such as a tracker's chatter, are passed over. A value may span lines, or share one."""

    name = "standard input"

    def __init__(self, descriptor: int = 0, idle: float | None = None) -> None:
        super().__init__(idle)
        self._descriptor = descriptor
        self._line = 1

    def silence(self) -> str:
        return "No frame came on standard input; pipe a tracker into it that prints one JSON line a frame."

    def _arrivals(self) -> Iterator[Arrival]:
        pending = ""
        for text, is_last in self._texts():
            values, pending = self._split(pending + text, is_last)
            if len(pending) > _LONGEST_FRAME:
                raise MotionwrightError(f"Line {self._line} of standard input does not end; print one line a frame.")
            for index, (line, content) in enumerate(values):
                label = fields.pick(by_name(content), fields.FRAME) if isinstance(content, dict) else None
                number = None if label is None else frame_number(label)
                yield Arrival(content, f"line {line}", number, waiting=len(values) - 1 - index)

    def _texts(self) -> Iterator[tuple[str, bool]]:
        """What has come, and whether that is the end. PowerShell may send UTF-16."""
        start = b""
        while len(start) < 4 and (data := self._read()):
            start += data
        decoder = codecs.getincrementaldecoder(json.detect_encoding(start))(errors="replace")
        data = start
        while data:
            yield decoder.decode(data).replace("\r\n", "\n").replace("\r", "\n"), False
            data = self._read()
        yield "", True

    def _read(self) -> bytes:
        """Empty at the end. Windows cannot poll a pipe, so there it waits until the writer sends or closes."""
        try:
            while os.name == "posix" and not select.select([self._descriptor], [], [], _WAIT)[0]:
                if self._is_over():
                    return b""
            return b"" if self.is_stopped else os.read(self._descriptor, _CHUNK)
        except OSError:
            return b""

    def _split(self, text: str, is_last: bool) -> tuple[list[tuple[int, Any]], str]:
        """The whole values with their lines, None for a damaged one; and the text that is not whole yet."""
        decoder, values, start = json.JSONDecoder(), [], 0
        while (position := _SPACE.match(text, start).end()) < len(text):  # type: ignore[union-attr]
            self._line += text.count("\n", start, position)
            start, content, stuck_at = position, None, position
            if is_frame := bool(_FRAME_START.match(text, start)):
                try:
                    content, position = decoder.raw_decode(text, start)
                except json.JSONDecodeError as error:
                    stuck_at = error.pos
                except (RecursionError, ValueError):
                    pass
            if content is None:
                if text.find("\n", stuck_at) < 0 and not is_last:
                    break
                position = end if (end := text.find("\n", start)) >= 0 else len(text)
            if is_frame:
                values.append((self._line, content))
            self._line += text.count("\n", start, position)
            start = position
        return values, text[start:]
