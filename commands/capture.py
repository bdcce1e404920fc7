"""Turn a video, or a tracker's 2D keypoints, into animation."""

import argparse
from functools import partial
from pathlib import Path
from typing import Literal

from ..formats.io.atomic import check_not_replacing
from ..formats.keypoints import LAYOUT_NAMES
from ..jobs.capture.from_file import KeypointSource, capture_file, capture_onto
from ..jobs.capture.options import CaptureOptions
from ..jobs.edit.in_scene import in_scene
from .files.output import check_output, write_motions
from .files.rig_output import check_rig, load_rig, write_on_rig
from .files.scene_input import read_camera
from .shared.arguments import add_models, add_output, picture_size, positive, print_notes, terminal_progress
from .shared.child import run_task
from .shared.physics import add_scene, scene_meshes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="video, keypoint file, or folder with one file a frame")
    add_output(parser)
    add("--fps", type=positive, metavar="F", help="frames a second (default: from the file or a video beside it)")
    add("--size", type=picture_size, metavar="WxH", help="picture size in pixels (default: likewise)")
    add("--focal", type=positive, metavar="PX", help="focal length in pixels (default: estimated)")
    add("--layout", metavar="NAME", help=f"joint layout (default: inferred): {', '.join(LAYOUT_NAMES)}")
    add("--person", type=_person, metavar="N|all", help="who to capture (default: 0, the most prominent)")
    add("--view", type=int, metavar="N", help="which camera, in a file that holds several")
    add(
        "--height",
        type=positive,
        metavar="M",
        default=CaptureOptions.height,
        help="the person's height in metres (default: %(default)s)",
    )
    add("--rig", type=Path, metavar="FILE", help="your character, in place of the mannequin: as for retarget")
    add_scene(parser)
    add("--embodied", action="store_true", help="let a simulated body follow the keypoints: for steps and seats")
    add("--camera", type=Path, metavar="FILE", help="with --embodied, a .blend whose camera matches the footage")
    add("--no-physics", action="store_true", help="do not simulate: faster, and nearer to the picture")
    add("--no-hands", action="store_true", help="leave out the fingers: faster")
    add("--save-keypoints", type=Path, metavar="FILE", help=".json to write with a video's keypoints, to capture again")
    add("--overlay", type=Path, metavar="FILE", help=".mp4 to write, of the video with its keypoints drawn on")
    add_models(parser)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments.output)
    if arguments.rig:
        check_rig(arguments.rig, arguments.output)
    for kept, what in ((arguments.input, "footage"), (arguments.scene, "scene"), (arguments.camera, "camera")):
        if kept:
            check_not_replacing(arguments.output, kept, what)

    source = KeypointSource(
        arguments.input,
        arguments.fps,
        arguments.size,
        arguments.layout,
        arguments.person,
        arguments.view,
        arguments.save_keypoints,
        arguments.overlay,
    )
    physics = not arguments.no_physics
    options = CaptureOptions(
        focal=arguments.focal,
        height=arguments.height,
        hands=not arguments.no_hands,
        physics=physics,
        models=arguments.models,
        embodied=arguments.embodied,
        camera=read_camera(arguments.camera) if arguments.camera else None,
    )
    meshes, scene_notes = scene_meshes(arguments.scene, physics=physics)
    if arguments.rig:
        rig = load_rig(arguments.rig, arguments.output)
        result = run_task(in_scene(partial(capture_onto, source, rig.humanoid, options), meshes), physics=physics)
        terminal_progress(1.0, "Writing")
        write_on_rig(arguments.output, rig, result.on_rig, arguments.input.stem, result.captured.video)
        paths, first = [arguments.output], result.on_rig.motion
    else:
        result = run_task(in_scene(partial(capture_file, source, options), meshes), physics=physics)
        terminal_progress(1.0, "Writing")
        paths = write_motions(arguments.output, result.motions, result.camera, result.video, physics=result.physics)
        first = result.motions[0]
    notes = [*result.notes, *scene_notes]
    print_notes([*notes, f"Wrote {', '.join(map(str, paths))}: {len(first)} frames at {first.fps:.5g} fps."])


def _person(text: str) -> int | Literal["all"]:
    if text.lower() == "all":
        return "all"
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a person's number nor 'all'")
    return int(text)
