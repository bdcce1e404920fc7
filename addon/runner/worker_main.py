"""The child process that runs jobs: `python worker_main.py PACKAGE MAILBOX`. It never imports bpy.

Messages are files in the mailbox, a private folder, because Blender has no thread to wait on a pipe and Windows cannot
poll one. A byte on stdin says that a task is there. The end of stdin says that Blender is gone, however it went.
"""

import importlib.util
import json
import os
import pickle
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from types import ModuleType

TASK, PROGRESS, REPLY, LOG = "task.pickle", "progress.jsonl", "reply.pickle", "log.txt"
JOURNAL = "unfinished.jsonl"
"""Lists the files that the child has begun to write, for whoever outlives it to remove."""
CANNOT_REPLY = 74
"""The exit code of a child that could not write its reply, as on a full disk."""
SHARED_STDIN = "--shared-stdin"
"""Says that Blender's own standard input has come in the place of the standard output."""
_SECONDS_BETWEEN_REPORTS = 0.05


def _import_package(name: str) -> None:
    """Import the extension under the name that Blender gave it (`bl_ext.REPO.motionwright`), which pickles use."""
    parts = name.split(".")
    for depth in range(1, len(parts)):
        namespace = ModuleType(".".join(parts[:depth]))
        namespace.__path__ = []
        sys.modules[namespace.__name__] = namespace
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parents[2] / "__init__.py")
    assert spec and spec.loader
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _run_task(package: str, mailbox: Path) -> bytes:
    """The pickled pair of the task's result and a message for the user, one of which is None."""
    errors = importlib.import_module(f"{package}.motion.errors")
    last_time, last_step = 0.0, ""

    def progress(share: float, step: str) -> None:
        nonlocal last_time, last_step
        if step != last_step or time.monotonic() - last_time > _SECONDS_BETWEEN_REPORTS:
            last_time, last_step = time.monotonic(), step
            with suppress(OSError), (mailbox / PROGRESS).open("a", encoding="utf-8") as file:
                print(json.dumps([float(share), step]), file=file)

    try:
        task = pickle.loads((mailbox / TASK).read_bytes())
        return pickle.dumps((task(progress=progress), None))
    except errors.MotionwrightError as error:
        message = str(error)
    except MemoryError:
        message = "The job ran out of memory; close other programs or use a shorter take."
    except Exception as error:
        with suppress(OSError):
            traceback.print_exc()
        unexpected = f"Unexpected {error!r}; please report it, with the trace in Blender's console."
        message = errors.missing_runtime(error) or unexpected
    return pickle.dumps((None, message))


def _listen(pipe: int, tasks: threading.Semaphore, mailbox: Path, atomic: ModuleType) -> None:
    while os.read(pipe, 1):
        tasks.release()
    atomic.remove_unfinished(mailbox / JOURNAL)
    for descriptor in (1, 2):  # Windows cannot remove the log while it is open
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    shutil.rmtree(mailbox, ignore_errors=True)
    os._exit(0)


def main(package: str, mailbox: Path, shares_stdin: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in Blender's terminal is Blender's to handle
    # On Windows, loading a DLL can hang while a thread reads the standard input, so read a copy.
    pipe = os.dup(0)
    os.dup2(1 if shares_stdin else os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _import_package(package)
    atomic = importlib.import_module(f"{package}.formats.io.atomic")
    atomic.keep_journal(mailbox / JOURNAL)
    tasks, partial = threading.Semaphore(0), mailbox / f"{REPLY}.partial"
    threading.Thread(target=_listen, args=(pipe, tasks, mailbox, atomic), daemon=True).start()
    while tasks.acquire():
        try:
            partial.write_bytes(_run_task(package, mailbox))
            atomic.patiently(lambda: partial.replace(mailbox / REPLY))
        except OSError:
            os._exit(CANNOT_REPLY)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), SHARED_STDIN in sys.argv[3:])
