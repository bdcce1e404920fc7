"""Measure how much a motion skates, sinks, floats and shakes."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from ..formats.scene.suffixes import SCENE_INPUTS
from ..jobs.edit.check import UNITS, check
from ..jobs.edit.import_motion import Source
from .files.output import require_blender
from .shared.arguments import positive, print_notes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="motion: BVH, SMPL parameters, 3D joints, FBX, glTF or .blend")
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--fps", type=positive, metavar="F", help="the rate that it was recorded at (default: the file's, or a guess)")


def run(arguments: argparse.Namespace) -> None:
    path, loaded = arguments.input, None
    if path.suffix.lower() in SCENE_INPUTS:
        require_blender(path)
        from ..addon.files.rig_files import read_scene_motion

        loaded = read_scene_motion(path)
    source = Source(path, arguments.fps, loaded=loaded)
    (person,) = source.people()
    result = check(person.motion, source.bone_map)
    notes = [*person.notes, *result.notes]
    if arguments.json:
        take = {"frames": len(person.motion), "fps": float(person.motion.fps)}
        print(json.dumps({**asdict(result.figures), "units": UNITS, **take, "notes": notes}, indent=2), flush=True)
    else:
        print_notes([*result.figures.lines(), *notes])
