"""The output folder: a name for each take's file, and moving finished files into place."""

import os
import secrets
import shutil
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from ...formats.io.atomic import check_not_replacing, check_writable, patiently
from ...formats.takes import Take
from ...motion.errors import MotionwrightError
from .order import Order

_WORKSHOP = ".motionwright-batch"


class Outputs:
    """Attributes:
    paths: Each take's main file, by the take's name. No two are alike, even where case does not count.
    """

    def __init__(self, folder: Path, takes: Sequence[Take], suffixes: Sequence[str]) -> None:
        self._folder, self._taken = folder, set[str]()
        # By stem alone, so that the files beside them, such as NAME_1, differ too.
        shared = Counter(_key(take.stem) for take in takes)
        self.paths: dict[str, Path] = {}
        for take, suffix in sorted(zip(takes, suffixes, strict=True), key=lambda pair: shared[_key(pair[0].stem)]):
            stem = take.stem if shared[_key(take.stem)] == 1 else take.name
            self.paths[take.name] = self._free(folder / f"{stem}{suffix}")
            self._taken.add(_key(self.paths[take.name]))

    def place(self, order: Order) -> list[str]:
        """Move the order's files to their places, and return those within the folder, the main file first."""
        moves = {order.stage / order.output.name: order.output}
        try:
            others = sorted(file for file in order.stage.iterdir() if file not in moves)
            moves |= {file: self._free(order.output.with_name(file.name)) for file in others}
            order.output.parent.mkdir(parents=True, exist_ok=True)
            for path in moves.values():
                check_writable(path)
                for source in (order.input, *order.recipe.inputs()):
                    check_not_replacing(path, source, f"input {source.name}")
            for file, path in moves.items():
                patiently(partial(file.replace, os.path.realpath(path)))
        except OSError as error:
            raise MotionwrightError(f"Cannot write {order.output}: {error.strerror}; choose another place.") from error
        paths = dict.fromkeys([*moves.values(), *order.recipe.side_outputs(order.output).values()])
        return [path.relative_to(self._folder).as_posix() for path in paths if path.exists()]

    def _free(self, path: Path) -> Path:
        """The second person of `walk` must not replace the result of `walk_1`."""
        while _key(path) in self._taken:
            path = path.with_stem(f"{path.stem}_")
        return path


@contextmanager
def workshop(folder: Path) -> Iterator[Path]:
    """A hidden place in `folder` for unfinished files. One batch has it at a time, and clears up after a killed one."""
    place = folder / _WORKSHOP
    with ExitStack() as stack:
        try:
            place.mkdir(parents=True, exist_ok=True)
            lock = (place / "lock").open("a")
        except OSError as error:
            raise MotionwrightError(f"Cannot write in {folder}: {error.strerror}; choose another folder.") from error
        if not _acquire(lock.fileno()):
            lock.close()
            raise MotionwrightError(f"Another batch is writing in {folder}; wait for it, or choose another folder.")
        stack.callback(shutil.rmtree, place, ignore_errors=True)
        stack.callback(lock.close)
        for left in filter(Path.is_dir, place.iterdir()):
            shutil.rmtree(left, ignore_errors=True)
        yield place


def new_stage(place: Path) -> Path:
    """Not private as a temporary folder is, since a cluster's workers may be another user."""
    stage = place / secrets.token_hex(6)
    stage.mkdir()
    return stage


def _acquire(descriptor: int) -> bool:
    """Lock a file until it is closed or the process ends, however that happens."""
    with suppress(OSError):  # some network drives have no locks
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
    return True


def _key(name: str | Path) -> str:
    return unicodedata.normalize("NFC", str(name)).casefold()
