"""Write files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..motion.errors import MotionwrightError


def check_writable(path: Path) -> None:
    """Refuse an output that cannot be written, so that no work is spent on it."""
    with _staging(path):
        pass


def check_not_replacing(output: Path, source: Path, what: str) -> None:
    """Refuse an output that is one of the job's own inputs. `what` names that input for the user."""
    if output.exists() and source.exists() and output.samefile(source):
        raise MotionwrightError(f"Writing {output} would replace the {what}; choose another name.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A path to write in place of `path`, with the same name. It takes `path`'s place only if the block succeeds."""
    with _staging(path) as (partial, target):
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)


@contextmanager
def _staging(path: Path) -> Iterator[tuple[Path, Path]]:
    """The partial file's path and the file that it will replace, which is a link's target and not the link."""
    try:
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise MotionwrightError(f"Cannot write {path}: the folder {path.parent} does not exist; create it first.")
        if target.exists() and not target.is_file():
            raise MotionwrightError(f"Cannot write {path}: it is a folder or a device; give the name of a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise MotionwrightError(f"Cannot write {path}: the file is read-only; choose another name.")
        # A folder, so that the file keeps its name and whatever a writer leaves beside it goes too.
        folder = target.parent / f".motionwright-{secrets.token_hex(4)}"
        folder.mkdir()
        try:
            yield folder / path.name, target
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise MotionwrightError(f"Cannot write {path}: {error.strerror or error}; choose another place.") from error
