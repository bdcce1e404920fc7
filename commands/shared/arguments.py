"""The arguments that name files and frames, which several commands have."""

import argparse
from pathlib import Path

from ...motion.editing.frame_lists import parse_frames
from ...motion.errors import MotionwrightError
from ..files.output import SUFFIXES

MOTION_FILE = "motion: BVH, SMPL parameters, 3D joints, FBX, glTF or .blend"


def add_files(parser: argparse.ArgumentParser, source: str = MOTION_FILE) -> None:
    """`source` is the input's help."""
    parser.add_argument("source", type=Path, metavar="INPUT", help=source)
    add_output(parser)


def add_output(parser: argparse.ArgumentParser) -> None:
    told = f"file to write; its suffix picks the format: {', '.join(SUFFIXES)}"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=told)


def add_scene(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scene", type=Path, metavar="FILE", help="things to stand and sit on: .blend, glTF, FBX or OBJ (Y up)"
    )


def frame_list(text: str) -> list[int]:
    """An argument type: frames such as `0-9,40,55`."""
    try:
        return parse_frames(text)
    except MotionwrightError as error:
        raise argparse.ArgumentTypeError(str(error).removesuffix(".")) from None
