"""Keep onnxruntime and MuJoCo out of Blender's process. On Windows neither is reported to load there."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

from .terminal import terminal_progress

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.02
_WINDOWS = sys.platform == "win32"


def needs_child(*, physics: bool) -> bool:
    """For a job that runs networks."""
    return "bpy" in sys.modules and (physics or _WINDOWS)


def run_task(task: Callable[..., _Result], *, physics: bool) -> _Result:
    """Run a job that takes only `progress`, in a child process if it needs one."""
    if not needs_child(physics=physics):
        return task(progress=terminal_progress)
    from ...addon.runner.worker import Worker

    worker = Worker()
    try:
        worker.start(task)
        while not worker.done():
            terminal_progress(*worker.progress())
            time.sleep(_POLL_SECONDS)
        return worker.result()
    finally:
        worker.stop()


def sent_by_child(task: Callable[..., None], is_stopped: Callable[[], bool], *, shares_stdin: bool) -> Iterator[Any]:
    """All that a job gives to its `send`, as it comes, until the job ends or `is_stopped`."""
    from ...addon.runner.worker import Worker

    worker = Worker(shares_stdin=shares_stdin)
    try:
        outbox = worker.outbox()
        worker.start(partial(task, send=outbox))
        while not ((is_done := worker.done()) or is_stopped()):
            yield from outbox.collect()
            time.sleep(_POLL_SECONDS)
        yield from outbox.collect()
        if is_done:
            worker.result()
    finally:
        worker.stop()
