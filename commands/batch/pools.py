"""Where orders run: in child processes, or on a Ray cluster."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from ...addon.runner.worker import Worker
from ...motion.errors import MotionwrightError
from ...motion.threads import SINGLE_THREADED
from .cluster import connect
from .order import Order, Outcome, perform

Finished: TypeAlias = list[tuple[Order, Outcome | str]]
"""Orders, each with its outcome or with why its worker was lost."""

_POLL_SECONDS = 0.02
_RAY_WAIT_SECONDS = 0.5
_RAY_QUEUE = 1000  # More than it can run, so that a cluster that grows on demand does.
_AS_PYTHON = (
    "import runpy, sys; del sys.argv[: sys.argv.index('--') + 1]; runpy.run_path(sys.argv[0], None, '__main__')"
)


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, order: Order) -> None: ...

    def collect(self) -> Finished:
        """Waits only a moment, so it may return nothing."""


class _Processes:
    def __init__(self, size: int, python: list[str], environment: dict[str, str]) -> None:
        self._size, self._python, self._environment = size, python, environment
        self._idle: list[Worker] = []
        self._busy: dict[Worker, Order] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._size

    def submit(self, order: Order) -> None:
        worker = self._idle.pop() if self._idle else Worker(python=self._python, environment=self._environment)
        self._busy[worker] = order
        worker.start(partial(perform, order))

    def collect(self) -> Finished:
        time.sleep(_POLL_SECONDS)
        finished: Finished = []
        for worker in [worker for worker in self._busy if worker.done()]:
            order = self._busy.pop(worker)
            try:
                finished.append((order, worker.result()))
                self._idle.append(worker)
            except MotionwrightError as error:
                finished.append((order, str(error)))
                worker.stop()
        return finished

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.stop()


@contextmanager
def local_pool(size: int, blender: str | None) -> Iterator[Pool]:
    """Children of this Python, or of the program `blender`, whose own Python has no bpy."""
    with ExitStack() as stack:
        python, environment = [], dict(SINGLE_THREADED)
        if blender:
            python = [blender, "-b", "--factory-startup", "--python-use-system-env", "--threads", "1"]
            python += ["--python-exit-code", "1", "--python-expr", _AS_PYTHON, "--"]
            # A profile of their own, since a Blender that starts without an extension may remove its wheels.
            profile = tempfile.TemporaryDirectory(prefix="motionwright-", ignore_cleanup_errors=True)
            names = ["BLENDER_USER_RESOURCES", *(name for name in os.environ if name.startswith("BLENDER_USER_"))]
            environment |= dict.fromkeys(names, stack.enter_context(profile))
        else:
            # A loaded bpy wheel puts its inner `bpy` first in the search path, where it would hide the wheel.
            search = [os.path.abspath(entry) for entry in sys.path if not Path(entry, "bpy", "ops.py").exists()]
            environment["PYTHONPATH"] = os.pathsep.join(search)
        pool = _Processes(size, python, environment)
        stack.callback(pool.close)
        yield pool


def running_blender() -> str | None:
    """The program, if this process is Blender and not a Python with the bpy wheel."""
    bpy = sys.modules.get("bpy")
    return (bpy and bpy.app.binary_path) or None


class _Cluster:
    def __init__(self, ray: Any, size: int) -> None:
        self._ray, self._size = ray, size
        # The batch tries again itself, in a new stage.
        self._task = ray.remote(num_cpus=1, max_retries=0, runtime_env={"env_vars": SINGLE_THREADED})(perform)
        self._busy: dict[Any, Order] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._size

    def submit(self, order: Order) -> None:
        self._busy[self._task.remote(order)] = order

    def collect(self) -> Finished:
        ready, _ = self._ray.wait(list(self._busy), timeout=_RAY_WAIT_SECONDS)
        return [(self._busy.pop(reference), self._result(reference)) for reference in ready]

    def close(self) -> None:
        for reference in self._busy:
            self._ray.cancel(reference, force=True)

    def _result(self, reference: Any) -> Outcome | str:
        try:
            return self._ray.get(reference)
        except self._ray.exceptions.RayError as error:
            return (
                f"Ray lost the worker ({type(error).__name__}); check that every machine has Motionwright, "
                "and memory for a take on each core."
            )


@contextmanager
def ray_pool(address: str, size: int | None) -> Iterator[Pool]:
    with connect(address, size) as ray:
        pool = _Cluster(ray, size or _RAY_QUEUE)
        try:
            yield pool
        finally:
            pool.close()
