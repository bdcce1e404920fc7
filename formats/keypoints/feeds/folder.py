"""Follow a folder into which a tracker such as OpenPose writes one JSON file a frame."""

import os
import re
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ....motion.errors import MotionwrightError
from ...io.text import parse_json, read_text
from .feed import Arrival, Feed

_POLL, _SLOW_POLL = 0.002, 0.02  # seconds between looks: while frames flow, and in a pause
_LIST_AFTER = 0.15  # seconds without the next file
_PATIENCE = 0.5  # seconds that a half-written file is given once there is a later one
_OTHER_TAKE_AFTER = 2.0  # seconds
_PROBES = (30, 2)


class _Name(NamedTuple):
    """A file's name, split at its frame number."""

    before: str
    after: str
    number: int
    digits: int

    def __str__(self) -> str:
        return f"{self.before}{self.number:0{self.digits}}{self.after}"

    def plus(self, frames: int) -> "_Name":
        return self._replace(number=self.number + frames)


class FolderFeed(Feed):
    """Each version of each file is taken once, so a tracker may start again and write over its last take.

    The next file is looked for by its name. Only when that fails is the folder listed, which takes long in a full one.
    """

    def __init__(self, folder: Path, idle: float | None = None, skip_existing: bool = False) -> None:
        super().__init__(idle)
        if not folder.is_dir():
            cause = "is not a folder" if folder.exists() else "does not exist"
            raise MotionwrightError(f"{folder} {cause}; choose, or make, the folder that the tracker writes into.")
        if not os.access(folder, os.R_OK):
            raise MotionwrightError(f"Cannot list {folder}. Check its permissions.")
        self._folder, self.name = folder, folder.absolute().name
        self._existing = self._list()
        self._taken = dict(self._existing) if skip_existing else {}
        self._queue: deque[_Name] = deque()
        self._last: _Name | None = None
        self._last_stamp = 0
        self._list_at = 0.0

    def silence(self) -> str:
        if self._existing:
            return f"No new frame came to {self.name}; start the tracker, or have the files that are there read too."
        return f"No numbered JSON file came to {self.name}; start the tracker, with `--write_json` on that folder."

    def _arrivals(self) -> Iterator[Arrival]:
        while True:
            is_over, name = self._is_over(), self._next()
            arrival = name and self._read(name, is_over)
            if arrival:
                yield arrival
            elif is_over:
                return
            else:
                time.sleep(_POLL if self._quiet_for() < 1 else _SLOW_POLL)

    def _next(self) -> _Name | None:
        if self._last and self._is_new(self._last.plus(1)):
            return self._last.plus(1)
        while self._queue and not self._is_new(self._queue[0]):
            self._queue.popleft()
        if not self._queue and self._last and self._is_new(self._last.plus(2)):
            self._queue.append(self._last.plus(2))
            return None  # the one between may have come just now
        if not self._queue and time.monotonic() > self._list_at:
            began = time.monotonic()
            self._queue.extend(self._new_files())
            self._list_at = time.monotonic() + max(_LIST_AFTER, 10 * (time.monotonic() - began))
        return self._queue[0] if self._queue else None

    def _read(self, name: _Name, is_over: bool) -> Arrival | None:
        """None while the file may still be growing."""
        stamp = self._stamp(name)
        try:
            content = parse_json(read_text(self._folder / str(name)), str(name))
        except MotionwrightError:
            is_overdue = self._quiet_for() > _PATIENCE or (stamp is not None and stamp == self._existing.get(str(name)))
            if not (is_over or (is_overdue and self._is_passed(name))):
                return None
            content = None
        self._last, self._last_stamp = name, self._stamp(name) or 0
        self._taken[str(name)] = self._last_stamp
        self._list_at = max(self._list_at, time.monotonic() + _LIST_AFTER)
        # Files that were there from the start are not late, however many follow them.
        is_old = stamp == self._existing.get(str(name))
        waiting = 0 if is_old else next((ahead for ahead in _PROBES if self._is_new(name.plus(ahead))), 0)
        return Arrival(content, str(name), name.number, waiting)

    def _is_passed(self, name: _Name) -> bool:
        """Whether the tracker has gone on to other files."""
        if self._is_new(name.plus(1)):
            return True
        if time.monotonic() > self._list_at:
            self._list_at = time.monotonic() + _PATIENCE
            self._queue = deque(self._new_files())
        return any(each != name and self._is_new(each) for each in self._queue)

    def _new_files(self) -> list[_Name]:
        """In order: those of the take that is being followed, or after a pause those of the latest one."""
        stamps = self._list()
        found = {_split(name): stamp for name, stamp in stamps.items() if self._taken.get(name) != stamp}
        # A file may be stamped once more as it is closed.
        new = {name: stamp for name, stamp in found.items() if name and name != self._last}
        last = self._last
        own = [name for name in new if last and name[:2] == last[:2]]
        if not own and new and (not last or self._quiet_for() > _OTHER_TAKE_AFTER):
            latest = max(new, key=new.__getitem__)
            own = [name for name in new if name[:2] == latest[:2] and new[latest] > self._last_stamp]
        return sorted(own)

    def _list(self) -> dict[str, int]:
        """When each JSON file was last written. The folder may be emptied, or made anew, at any time."""
        stamps = {}
        with suppress(OSError), os.scandir(self._folder) as entries:
            for entry in entries:
                if entry.name.lower().endswith(".json") and not entry.name.startswith("."):
                    with suppress(OSError):
                        # On Windows, `entry.stat()` lags behind the `os.stat` that it is compared with.
                        stamps[entry.name] = os.stat(entry.path).st_mtime_ns
        return stamps

    def _is_new(self, name: _Name) -> bool:
        return self._stamp(name) not in (None, self._taken.get(str(name)))

    def _stamp(self, name: _Name) -> int | None:
        try:
            return os.stat(os.path.join(self._folder, str(name))).st_mtime_ns
        except OSError:
            return None


def _split(name: str) -> _Name | None:
    """The frame number is OpenPose's twelve digits, wherever they stand, or else the last number."""
    numbers = list(re.finditer(r"[0-9]{1,15}", name))
    if not numbers:
        return None
    match = max(reversed(numbers), key=lambda each: len(each[0]) == 12)
    return _Name(name[: match.start()], name[match.end() :], int(match[0]), len(match[0]))
