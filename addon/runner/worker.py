"""Blender's end of the child process that runs jobs. It uses no threads, and no call waits for the job."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...formats.io.atomic import patiently, remove_unfinished
from ...motion.errors import MotionwrightError
from . import worker_main
from .worker_main import CANNOT_REPLY, JOURNAL, LOG, PROGRESS, REPLY, SHARED_STDIN, TASK

_PACKAGE = __name__.removesuffix(".addon.runner.worker")


class Outbox:
    """Lets a task send things to Blender while it runs: give the task the outbox, and have it call that."""

    def __init__(self, mailbox: Path) -> None:
        self._mailbox, self._count = mailbox, 0

    def __call__(self, message: Any) -> None:
        partial = self._mailbox / "message.partial"
        try:
            partial.write_bytes(pickle.dumps(message))
            patiently(lambda: partial.replace(self._next()))
        except OSError as error:
            raise _unwritable(self._mailbox.parent, error.strerror) from error
        self._count += 1

    def collect(self) -> list[Any]:
        """In Blender: what has been sent since the last call."""
        messages = []
        with suppress(OSError):
            while True:
                path = self._next()
                messages.append(pickle.loads(path.read_bytes()))  # safe, as in `Worker.result`
                self._count += 1
                path.unlink()
        return messages

    def _next(self) -> Path:
        return self._mailbox / f"message-{self._count}.pickle"


class Worker:
    """A child of Blender's Python that runs tasks one at a time, and keeps its imports and networks between them."""

    def __init__(
        self, *, shares_stdin: bool = False, python: Sequence[str] = (), environment: Mapping[str, str] | None = None
    ) -> None:
        """Args:
        shares_stdin: Tasks can read Blender's standard input as their own.
        python: A command that runs a script, in place of this process's own Python.
        environment: Variables for the child, over those that it inherits.
        """
        try:
            self._mailbox = Path(tempfile.mkdtemp(prefix="motionwright-"))
        except OSError as error:
            raise _unwritable("the temporary folder", error.strerror) from error
        python = python or [sys.executable, "-P", "-s", "-u"]
        self._read_up_to = {PROGRESS: 0, LOG: 0}
        self._progress = (0.0, "Starting")
        flags = [SHARED_STDIN] if shares_stdin else []
        try:
            with (self._mailbox / LOG).open("ab") as log:
                self._process = subprocess.Popen(
                    [*python, worker_main.__file__, _PACKAGE, self._mailbox, *flags],
                    stdin=subprocess.PIPE,
                    stdout=0 if shares_stdin else log,  # the only way to hand over a file that Windows has too
                    stderr=log,
                    bufsize=0,
                    env=_environment() | dict(environment or {}),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            shutil.rmtree(self._mailbox, ignore_errors=True)
            raise MotionwrightError(
                f"Blender's Python ({python[0]}) would not start: {error.strerror}; allow it to run."
            ) from error

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None and self._mailbox.is_dir()

    def start(self, task: Callable[..., Any]) -> None:
        """`task` is picklable, and takes only `progress=`."""
        assert self._process.stdin
        self._progress = (0.0, "Starting")
        try:
            (self._mailbox / TASK).write_bytes(pickle.dumps(task))
        except OSError as error:
            raise _unwritable(self._mailbox.parent, error.strerror) from error
        with suppress(OSError):  # a child that has died is reported by `result`
            self._process.stdin.write(b"\n")

    def outbox(self) -> Outbox:
        return Outbox(self._mailbox)

    def progress(self) -> tuple[float, str]:
        """The share done and the current step."""
        with suppress(IndexError, ValueError):  # no news, or a line that a full disk cut short
            share, step = json.loads(self._new_lines(PROGRESS)[-1])
            self._progress = (min(max(share, 0.0), 1.0), step)
        return self._progress

    def done(self) -> bool:
        return (self._mailbox / REPLY).exists() or not self.alive

    def result(self) -> Any:
        """What the task returned, once it is done. Its failure, or the child's death, is a MotionwrightError."""
        self.progress()  # leave no reports behind for the next task
        printed = self._new_lines(LOG)
        for line in printed:
            print(line, file=sys.stderr)
        reply = self._mailbox / REPLY
        if not reply.exists():
            remove_unfinished(self._mailbox / JOURNAL)
            if self._process.poll() == CANNOT_REPLY:
                raise _unwritable(self._mailbox.parent, "the job's result does not fit")
            last_words = f": {printed[-1].strip()}" if printed else ""
            raise MotionwrightError(
                f"The job's process stopped unexpectedly (exit code {self._process.poll()}{last_words}); "
                "if memory ran out, use a shorter take, or else choose the CPU in the preferences."
            )
        # Safe to unpickle: only our own child writes to this private folder.
        result, message = pickle.loads(reply.read_bytes())
        patiently(reply.unlink)
        if message is not None:
            raise MotionwrightError(message)
        return result

    def stop(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.stdin.close()
        self._process.wait()
        remove_unfinished(self._mailbox / JOURNAL)
        shutil.rmtree(self._mailbox, ignore_errors=True)

    def _new_lines(self, name: str) -> list[str]:
        """The whole lines added to a file of the mailbox since the last call."""
        try:
            with (self._mailbox / name).open("rb") as file:
                file.seek(self._read_up_to[name])
                added = file.read()
        except FileNotFoundError:
            return []
        added = added[: added.rfind(b"\n") + 1]
        self._read_up_to[name] += len(added)
        return added.decode(errors="replace").splitlines()


def _unwritable(folder: Path | str, cause: str | None) -> MotionwrightError:
    return MotionwrightError(f"Cannot write to {folder}: {cause}; free some space on that drive, and try again.")


def _environment() -> dict[str, str]:
    """The child searches where Blender does, which takes in the extension's wheels."""
    environment = dict(os.environ)
    if sys.flags.ignore_environment:  # as Blender does by default: the variables may be meant for another Python
        environment = {name: value for name, value in environment.items() if not name.startswith("PYTHON")}
    return environment | {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "MUJOCO_GL": "disable",  # We draw nothing with it, and a value meant for another system stops its import.
        "PYTHONIOENCODING": "utf-8:backslashreplace",  # for the log, which Windows would write in its code page
    }
