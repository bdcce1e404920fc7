"""The one worker of this Blender: kept warm between jobs, and stopped when idle, disabled or quitting."""

import atexit
from typing import TYPE_CHECKING

import bpy

if TYPE_CHECKING:
    from .worker import Worker

IDLE_SECONDS = 600

_worker: "Worker | None" = None


def acquire(*, shares_stdin: bool = False) -> "Worker":
    """The warm worker, or a new one. One that shares Blender's standard input is always new."""
    from .worker import Worker  # What it imports would be a third of the time that enabling takes.

    global _worker
    _cancel_timer()
    if shares_stdin or _worker is None or not _worker.alive:
        stop()
        _worker = Worker(shares_stdin=shares_stdin)
    return _worker


def release() -> None:
    """The job is over: keep the worker for a while."""
    bpy.app.timers.register(stop, first_interval=IDLE_SECONDS, persistent=True)


def stop() -> None:
    global _worker
    if _worker is not None:
        _worker.stop()
        _worker = None


def _cancel_timer() -> None:
    if bpy.app.timers.is_registered(stop):
        bpy.app.timers.unregister(stop)


def register() -> None:
    atexit.register(stop)


def unregister() -> None:
    atexit.unregister(stop)
    _cancel_timer()
    stop()
