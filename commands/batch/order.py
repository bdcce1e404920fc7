"""One take's work, as a worker does it: the command itself, and then Check on what it wrote."""

import os
import sys
import time
import traceback
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...jobs.progress import Progress, silent
from ...motion.errors import MotionwrightError
from .. import load_command, manifest
from ..check import check_file
from ..shared.failures import failure_line
from .recipe import Recipe


def release() -> str:
    return manifest()["version"]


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
        figures, notes = _make(order) if order.recipe.writes else _check(order.input, order.recipe.options["fps"])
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
    _forget_scene()
    notes = list(load_command(order.recipe.job).run(order.input, staged, **order.recipe.options | sides).notes)
    if not order.recipe.is_measured:
        return {}, notes
    try:
        return _check(staged)[0], notes
    except Exception as error:  # The result is worth more than its figures.
        return {}, [*notes, f"The result was not measured: {failure_line(error)}"]


def _check(path: Path, fps: float | None = None) -> tuple[dict[str, float], list[str]]:
    _forget_scene()
    figures, length, notes = check_file(path, fps)
    return length | asdict(figures), notes


def _forget_scene() -> None:
    """So that no take meets what the last one left."""
    if "bpy" in sys.modules:
        from ...addon.files.scene_files import empty_scene

        empty_scene()


def _as_placed(text: str, order: Order) -> str:
    return text.replace(str(order.stage), str(order.output.parent))


def _since(moment: float) -> float:
    return round(time.monotonic() - moment, 3)
