"""Arguments and printing that the commands share."""

import argparse
import math
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from ..files.output import SUFFIXES
from .terminal import show_line


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help=f"file to write; its suffix picks the format: {', '.join(SUFFIXES)}",
    )


def add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--models", type=Path, metavar="FOLDER", help="your own networks, in place of the shipped ones")


def positive(text: str) -> float:
    """An argument type: a finite number above zero."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return number


def picture_size(text: str) -> tuple[int, int]:
    """An argument type: a width and a height, such as `1920x1080`."""
    match = re.fullmatch(r"([1-9][0-9]{0,4})[xX\u00d7]([1-9][0-9]{0,4})", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a width and a height in pixels, such as 1920x1080")
    return int(match[1]), int(match[2])


def terminal_progress(share: float, step: str) -> None:
    show_line(f"{share:4.0%} {step}")


def print_notes(notes: Iterable[str]) -> None:
    show_line()
    for note in notes:
        # A console's code page may lack the letters of a file's name.
        encoding = sys.stdout.encoding or "utf-8"
        print(note.encode(encoding, "replace").decode(encoding), flush=True)
