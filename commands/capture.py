"""Turn a tracker's 2D keypoints into animation."""

import argparse
import re
from pathlib import Path
from typing import Literal

from ..formats.keypoints import LAYOUT_NAMES
from ..jobs.capture import CaptureOptions
from ..jobs.capture_file import KeypointSource, capture_file, capture_onto
from ..motion.errors import MotionwrightError
from ..output import check_not_replacing, check_output, write_motions
from ..rig_output import check_rig, load_rig, write_on_rig
from ._shared import add_output, positive, print_notes, terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="keypoint file, or folder with one file a frame")
    add_output(parser)
    add("--fps", type=positive, metavar="F", help="frames a second (default: from the file or a video beside it)")
    add("--size", type=_size, metavar="WxH", help="picture size in pixels (default: likewise)")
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
    add("--scene", type=Path, metavar="FILE", help="not supported yet")
    add("--no-physics", action="store_true", help="changes nothing, since capture does not simulate yet")


def run(arguments: argparse.Namespace) -> None:
    if arguments.scene:
        raise MotionwrightError("--scene is not supported yet; leave it out, and capture assumes a level floor.")
    check_output(arguments.output)
    if arguments.rig:
        check_rig(arguments.rig, arguments.output)
    check_not_replacing(arguments.output, arguments.input, "keypoints")

    source = KeypointSource(
        arguments.input, arguments.fps, arguments.size, arguments.layout, arguments.person, arguments.view
    )
    options = CaptureOptions(focal=arguments.focal, height=arguments.height)
    if arguments.rig:
        rig = load_rig(arguments.rig, arguments.output)
        on_rig, video = capture_onto(source, options, rig.humanoid, terminal_progress)
        terminal_progress(1.0, "Writing")
        write_on_rig(arguments.output, rig, on_rig, arguments.input.stem, video)
        paths, first, notes = [arguments.output], on_rig.motion, on_rig.notes
    else:
        result, video = capture_file(source, options, terminal_progress)
        terminal_progress(1.0, "Writing")
        paths = write_motions(arguments.output, result.motions, result.camera, video)
        first, notes = result.motions[0], result.notes
    print_notes([*notes, f"Wrote {', '.join(map(str, paths))}: {len(first)} frames at {first.fps:.5g} fps."])


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]{0,4})[xX\u00d7]([1-9][0-9]{0,4})", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a width and a height in pixels, such as 1920x1080")
    return int(match[1]), int(match[2])


def _person(text: str) -> int | Literal["all"]:
    if text.lower() == "all":
        return "all"
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a person's number nor 'all'")
    return int(text)
