"""What a folder and a stream have in common."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Arrival:
    """One frame.

    Attributes:
        content: Its JSON value; None if it is damaged.
        name: Where it came from, for messages.
        number: The tracker's number for it, if any.
        waiting: About how many later frames are there already.
    """

    content: Any
    name: str
    number: int | None = None
    waiting: int = 0


class Feed:
    """Iterating waits for each frame. It ends on `stop`, or once nothing has come for `idle` seconds."""

    name = ""

    def __init__(self, idle: float | None = None) -> None:
        self._idle = idle or math.inf
        self.is_stopped = False
        self._heard_at = 0.0

    def __iter__(self) -> Iterator[Arrival]:
        self._heard_at = time.monotonic()
        for arrival in self._arrivals():
            yield arrival
            self._heard_at = time.monotonic()
            if self.is_stopped:
                return

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self.is_stopped = True

    def silence(self) -> str:
        """Why no frame came, and the remedy."""
        raise NotImplementedError

    def _arrivals(self) -> Iterator[Arrival]:
        raise NotImplementedError

    def _quiet_for(self) -> float:
        return time.monotonic() - self._heard_at

    def _is_over(self) -> bool:
        return self.is_stopped or self._quiet_for() > self._idle
