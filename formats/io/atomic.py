"""Write files whole or not at all."""

import errno
import json
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...motion.errors import MotionwrightError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_WINDOWS = sys.platform == "win32"
# There `a:b.bvh` would be a hidden stream of a file `a`, and `nul.bvh` a device that keeps nothing.
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)', re.IGNORECASE)
_WAITS = (0.01, 0.05, 0.2, 0.5, 1.0)  # seconds

_journal: Path | None = None


def check_writable(path: Path) -> None:
    """Refuse an output that cannot be written, so that no work is spent on it."""
    with _staging(path) as (partial, _):
        partial.write_bytes(b"\0")


def check_not_replacing(output: Path, source: Path, what: str) -> None:
    """Refuse an output that is one of the job's own inputs. `what` names that input for the user."""
    if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise MotionwrightError(f"Writing {output} would replace the {what}; choose another name.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A path to write in place of `path`, with the same name. It takes `path`'s place only if the block succeeds."""
    with _staging(path) as (partial, target):
        yield partial
        patiently(lambda: _flush_to_disk(partial))
        with suppress(OSError):  # There may be no old file, and exFAT and some network drives keep no modes.
            shutil.copymode(target, partial)
        patiently(lambda: partial.replace(target))


def patiently(change: Callable[[], object]) -> None:
    """Move or remove a file. Windows refuses while another program has it open, as a virus scanner does a new one."""
    for seconds in _WAITS if _WINDOWS else ():
        with suppress(PermissionError):
            change()
            return
        time.sleep(seconds)
    change()


def keep_journal(journal: Path) -> None:
    """From now on, list there what this process is writing, so that `remove_unfinished` can clear up if it dies."""
    global _journal
    _journal = journal


def remove_unfinished(journal: Path) -> None:
    with suppress(OSError, ValueError):  # no journal, or one whose last line is cut off
        for line in journal.read_text(encoding="ascii").splitlines():
            shutil.rmtree(json.loads(line), ignore_errors=True)


@contextmanager
def _staging(path: Path) -> Iterator[tuple[Path, Path]]:
    """The partial file's path and the file that it will replace, which is a link's target and not the link."""
    try:
        target = _checked_target(path)
        # A folder, so that the file keeps its name and whatever a writer leaves beside it goes too.
        folder = target.parent / f".motionwright-{os.urandom(4).hex()}"
        if _journal:
            with suppress(OSError), _journal.open("a", encoding="ascii") as journal:
                print(json.dumps(str(folder)), file=journal)
        folder.mkdir()
        try:
            yield folder / path.name, target
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise MotionwrightError(f"Cannot write {path}: {error.strerror or error}; {_remedy(error)}.") from error


def _checked_target(path: Path) -> Path:
    if "\0" in str(path) or (_WINDOWS and _NOT_ON_WINDOWS.search(path.name)):
        raise MotionwrightError(f"Cannot write {path.name!r}: this system does not allow that name; choose another.")
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise MotionwrightError(f"Cannot write {path}: the folder {path.parent} does not exist; create it first.")
    if target.exists() and not target.is_file():
        raise MotionwrightError(f"Cannot write {path}: it is a folder or a device; give the name of a file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise MotionwrightError(f"Cannot write {path}: the file is read-only; choose another name.")
    return target


def _flush_to_disk(path: Path) -> None:
    """A network drive may report that it is full only now, and a power cut could empty a file that was just renamed."""
    with path.open("r+b") as file:  # Windows flushes only a file that is open for writing.
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise


def _remedy(error: OSError) -> str:
    if error.errno in DISK_FULL:
        return "free some space, or choose another drive"
    if _WINDOWS and isinstance(error, PermissionError):
        return "close any program that has it open, or choose another place"
    return "choose another place"
