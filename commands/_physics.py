"""What the commands that can simulate share: `--scene`, and keeping MuJoCo out of Blender's process."""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..motion.errors import MotionwrightError
from ..motion.meshes import Mesh
from ..scene_input import read_meshes
from ._shared import terminal_progress

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.05


def add_scene(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scene", type=Path, metavar="FILE", help="things to stand and sit on: .blend, glTF, FBX or OBJ (Y up)"
    )


def scene_meshes(path: Path | None, *, physics: bool) -> tuple[list[Mesh] | None, list[str]]:
    """The meshes of `--scene` if it was given, and notes for the user."""
    if path and not physics:
        raise MotionwrightError("--scene is a part of physics, which is off; turn physics on, or leave it out.")
    return read_meshes(path) if path else (None, [])


def needs_child() -> bool:
    """MuJoCo is reported not to load beside bpy on Windows."""
    return "bpy" in sys.modules


def run_task(task: Callable[..., _Result], *, physics: bool) -> _Result:
    """Run a job that takes only `progress`; in a child process, if it has `physics` and that needs one."""
    if not (physics and needs_child()):
        return task(progress=terminal_progress)
    from ..addon.worker import Worker

    worker = Worker()
    try:
        worker.start(task)
        while not worker.done():
            terminal_progress(*worker.progress())
            time.sleep(_POLL_SECONDS)
        return worker.result()
    finally:
        worker.stop()
