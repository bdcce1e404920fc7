"""One take's work, as a worker does it: the command itself, and then Check on what it wrote."""

import argparse
import json
import os
import sys
import tempfile
import time
import tomllib
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TextIO

from ...jobs.edit.check import UNITS
from ...jobs.progress import Progress, silent
from ...motion.errors import MotionwrightError
from ..shared.failures import failure_line
from .recipe import Recipe, file_commands


@cache
def release() -> str:
    manifest = Path(__file__).parents[2] / "blender_manifest.toml"
    return tomllib.loads(manifest.read_text(encoding="utf-8"))["version"]


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    seconds: float = 0.0


@dataclass(frozen=True)
class Order:
    """Attributes:
    take: The take's name.
    output: Where its main file will go.
    stage: An empty folder to write in. The batch moves the files into place, so a worker's death leaves none.
    """

    take: str
    recipe: Recipe
    input: Path
    output: Path
    stage: Path
    release: str = field(default_factory=release)


def perform(order: Order, progress: Progress = silent) -> Outcome:
    """Never raises, so that a task which does is known to have lost its worker."""
    began = time.monotonic()
    try:
        _check_machine(order)
        figures, notes = _make(order) if order.recipe.writes else _check(order.input, order.recipe.options)
    except Exception as error:
        trace = traceback.format_exc().splitlines() if os.environ.get("MOTIONWRIGHT_DEBUG") else []
        return Outcome({}, trace, _as_placed(failure_line(error), order), _since(began))
    return Outcome(figures, [_as_placed(note, order) for note in notes], None, _since(began))


def _check_machine(order: Order) -> None:
    if not order.stage.is_dir():
        raise MotionwrightError(
            f"The worker cannot see {order.output.parent}; share the folders at the same paths on every machine."
        )
    if order.release != release():
        raise MotionwrightError(f"The worker has Motionwright {release()}; install {order.release} on every machine.")


def _make(order: Order) -> tuple[dict[str, float], list[str]]:
    staged = order.stage / order.output.name
    sides = order.recipe.side_outputs(staged)
    if "save_keypoints" in sides:  # It holds the way from itself to the video, so it cannot be moved.
        sides["save_keypoints"] = order.output.with_name(sides["save_keypoints"].name)
        order.output.parent.mkdir(parents=True, exist_ok=True)
    printed = _run(order.recipe.job, order.recipe.options | sides | {"input": order.input, "output": staged})
    notes = [line for line in printed.splitlines() if not line.startswith(f"Wrote {order.stage}")]
    if not order.recipe.is_measured:
        return {}, notes
    try:
        return _check(staged, {"fps": None})[0], notes
    except Exception as error:  # The result is worth more than its figures.
        return {}, [*notes, f"The result was not measured: {failure_line(error)}"]


def _check(path: Path, options: dict[str, Any]) -> tuple[dict[str, float], list[str]]:
    result = json.loads(_run("check", options | {"input": path, "json": True}))
    return {name: result[name] for name in ("frames", "fps", *UNITS)}, result["notes"]


def _run(job: str, arguments: dict[str, Any]) -> str:
    """What the command prints."""
    if "bpy" in sys.modules:  # so that no take meets what the last one left
        from ...addon.files.scene_files import empty_scene

        empty_scene()
    # By descriptor, since that is how commands mute Blender's importers and exporters.
    with tempfile.TemporaryFile() as printed, redirect_stdout(_standard_output()) as stream:
        saved = os.dup(1)
        os.dup2(printed.fileno(), 1)
        try:
            file_commands()[job].run(argparse.Namespace(**arguments))
        finally:
            stream.flush()
            os.dup2(saved, 1)
            os.close(saved)
        printed.seek(0)
        return printed.read().decode(errors="replace")


@cache
def _standard_output() -> TextIO:
    """In UTF-8 on every system. It stays open, because the exporters' loggers keep it."""
    return open(1, "w", encoding="utf-8", errors="replace", closefd=False)


def _as_placed(text: str, order: Order) -> str:
    return text.replace(str(order.stage), str(order.output.parent))


def _since(moment: float) -> float:
    return round(time.monotonic() - moment, 3)
