"""Measure how much a motion skates, sinks, floats and shakes."""

import argparse
from dataclasses import asdict
from json import dumps
from pathlib import Path

from ..jobs.edit.check import UNITS, Figures, check
from ..jobs.edit.options import SOURCE_FPS
from .files.motion_input import motion_source
from .shared.arguments import MOTION_FILE
from .shared.flags import add_flags
from .shared.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="INPUT", help=MOTION_FILE)
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    add_flags(parser, SOURCE_FPS)


def run(source: Path, *, json: bool, fps: float | None) -> Result:
    figures, length, notes = check_file(source, fps)
    if json:
        return Result([dumps({**asdict(figures), "units": UNITS, **length, "notes": notes}, indent=2)])
    return Result([*figures.lines(), *notes])


def check_file(path: Path, fps: float | None = None) -> tuple[Figures, dict[str, float], list[str]]:
    """Its figures, its `frames` and `fps`, and notes."""
    source = motion_source(path, fps)
    (person,) = source.people()
    result = check(person.motion, source.bone_map)
    length = {"frames": len(person.motion), "fps": float(person.motion.fps)}
    return result.figures, length, [*person.notes, *result.notes]
