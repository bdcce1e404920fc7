"""Put a take's fingers on any hand-like rig, such as a robot's, by matching fingertips."""

import argparse
from functools import partial
from pathlib import Path

from ..formats.io.atomic import check_not_replacing
from ..formats.scene.suffixes import SCENE_INPUTS
from ..jobs.edit.fingertips import match_file, match_fingertips
from ..motion.errors import MotionwrightError
from .files.output import SCENE_SUFFIXES, check_output
from .shared.arguments import add_output, print_notes, terminal_progress
from .shared.targets import add_side, load_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a humanoid's motion with fingers, as for retarget")
    add_output(parser)
    parser.add_argument("--rig", type=Path, required=True, metavar="FILE", help="the hand: .blend, FBX, glTF or BVH")
    add_side(parser)


def run(arguments: argparse.Namespace) -> None:
    take, output = arguments.input, arguments.output
    if output.suffix.lower() not in SCENE_SUFFIXES:
        raise MotionwrightError(f"{output.name} cannot hold a hand alone; end it in {', '.join(SCENE_SUFFIXES)}.")
    check_output(output)
    check_not_replacing(output, take, "take")
    job = partial(match_file, take)
    if take.suffix.lower() in SCENE_INPUTS:
        from ..addon.files.rig_files import read_scene_motion

        motion, bone_map = read_scene_motion(take)
        job = partial(match_fingertips, motion, bone_map=bone_map)
    hand = load_target(arguments.rig, output, arguments.side)
    result = job(hand.target, terminal_progress)
    notes = hand.write(output, result, take.stem)
    print_notes([*notes, *result.notes, f"Wrote {output}: {len(result.motion)} frames at {result.motion.fps:.5g} fps."])
