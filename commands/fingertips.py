"""Put a take's fingers on any hand-like rig, such as a robot's, by matching fingertips."""

import argparse
from pathlib import Path

from ..jobs.edit.fingertips import match_fingertips
from ..jobs.live.options import SIDE
from ..motion.errors import MotionwrightError
from .files.motion_input import motion_source
from .files.output import SCENE_SUFFIXES, checked_outputs
from .shared.arguments import add_files
from .shared.flags import add_flags
from .shared.result import Result, written
from .shared.targets import load_target
from .shared.terminal import terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, "a humanoid's motion with fingers, as for retarget")
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rig", type=Path, required=True, metavar="FILE", help="the hand: .blend, FBX, glTF or BVH")
    add_flags(parser, SIDE)


def run(source: Path, output: Path, *, rig: Path, side: str | None) -> Result:
    if output.suffix.lower() not in SCENE_SUFFIXES:
        raise MotionwrightError(f"{output.name} cannot hold a hand alone; end it in {', '.join(SCENE_SUFFIXES)}.")
    paths = checked_outputs(output, {"take": source})
    take = motion_source(source)
    (person,) = take.people()
    hand = load_target(rig, output, side)
    result = match_fingertips(person.motion, hand.target, terminal_progress, bone_map=take.bone_map)
    notes = [*hand.write(output, result, source.stem), *person.notes, *result.notes]
    return written(notes, paths, len(result.motion), result.motion.fps)
