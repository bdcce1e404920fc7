"""Put a motion file's animation on your own rig."""

import argparse
from functools import partial
from pathlib import Path

from ..formats.io.atomic import check_not_replacing
from ..formats.scene.suffixes import SCENE_INPUTS
from ..jobs.edit.options import RetargetOptions
from ..jobs.edit.retarget import retarget, retarget_file
from ..motion.errors import MotionwrightError
from ..motion.rigs.roles import RootMotion
from .files.output import check_output, require_blender
from .files.rig_output import check_rig, load_rig, write_on_rig
from .shared.arguments import add_output, positive, print_notes, terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="motion: BVH, SMPL parameters, 3D joints, FBX, glTF or .blend")
    add_output(parser)
    add("--rig", type=Path, required=True, metavar="FILE", help="the character: .blend, FBX, glTF, VRM or BVH")
    add(
        "--root-motion",
        choices=[mode.value for mode in RootMotion],
        default=RootMotion.HIPS.value,
        help="what carries the travel: the hips, a root bone, the object or nothing (default: %(default)s)",
    )
    add("--no-plant-feet", action="store_true", help="copy the legs' rotations, even if the feet then slide")
    add(
        "--tolerance",
        type=positive,
        metavar="MM",
        help="in a .blend, write only as many Bezier keys as keep every joint within this many millimetres",
    )


def run(arguments: argparse.Namespace) -> None:
    source, output = arguments.input, arguments.output
    check_output(output)
    check_rig(arguments.rig, output)
    check_not_replacing(output, source, "motion")
    if arguments.tolerance and output.suffix.lower() != ".blend":
        raise MotionwrightError(f"{output.name} stores every frame; write a .blend, or leave out --tolerance.")

    job = partial(retarget_file, source)
    if source.suffix.lower() in SCENE_INPUTS:
        require_blender(source)
        from ..addon.files.rig_files import read_scene_motion

        motion, bone_map = read_scene_motion(source)
        job = partial(retarget, motion, bone_map=bone_map)
    rig = load_rig(arguments.rig, output)
    options = RetargetOptions(root=RootMotion(arguments.root_motion), plant_feet=not arguments.no_plant_feet)
    result = job(rig.humanoid, options, terminal_progress)
    terminal_progress(1.0, "Writing")
    write_on_rig(output, rig, result, source.stem, tolerance=(arguments.tolerance or 0) / 1000)
    print_notes([*result.notes, f"Wrote {output}: {len(result.motion)} frames at {result.motion.fps:.5g} fps."])
