"""Remove jitter, mend broken and missing frames, and hold planted feet still."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..formats.motion_file import MotionFile
from ..jobs.clean import CleanOptions, clean
from ..jobs.comparison import before_and_after
from ..jobs.filling import LONGEST_GAP, FillResult
from ..motion.errors import MotionwrightError
from ..motion.signals import runs
from ._editing import Editing, add_files, frame_list
from ._shared import terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    add("--missing", type=frame_list, default=[], metavar="FRAMES", help="frames to make anew, as in 0-9,40,55")
    add("--range", type=_range, metavar="FIRST-LAST", help="the frames to change (default: all)")
    add("--strength", type=float, default=1.0, metavar="S", help="of smoothing and foot locking, 0 to 1 (default: 1)")
    add("--floor", action="store_true", help="also stand planted feet on the floor, and keep all feet above it")
    add("--no-lock-feet", action="store_true", help="let planted feet slide as they do")
    add("--scene", type=Path, metavar="FILE", help="not supported yet")
    add("--no-denoise", action="store_true", help="leave jitter and broken frames as they are")
    add("--no-physics", action="store_true", help="nothing is simulated yet; with --no-denoise, only convert the file")


def run(arguments: argparse.Namespace) -> None:
    if arguments.scene:
        raise MotionwrightError("--scene is not supported yet; leave it out, and clean assumes a level floor.")
    both_off = arguments.no_denoise and arguments.no_physics
    lock_feet = not (arguments.no_lock_feet or both_off)
    if arguments.floor and not lock_feet:
        raise MotionwrightError("--floor is a part of foot locking, which the other options turn off; leave one out.")
    editing = Editing.open(arguments)
    file, armature = editing.file, editing.armature
    options = CleanOptions(
        frames=arguments.range,
        strength=arguments.strength,
        missing=arguments.missing,
        denoise=not arguments.no_denoise,
        lock_feet=lock_feet,
        floor=arguments.floor,
        models=arguments.models,
    )
    if file and options.denoise:
        lost = [frame for frame in _lost_frames(file) if not options.frames or frame in options.frames]
        options = replace(options, missing=[*arguments.missing, *lost])
    converts = not (options.denoise or options.lock_feet or arguments.missing)

    if armature is None:
        assert file
        result = None if converts else clean(file.motion, options, terminal_progress)
        editing.write_motions([(result or file).motion], _notes(result) if result else [])
    elif converts:
        editing.write_armature([], [])
    else:
        from ..addon.cleaning import prepare_clean

        cleaning = prepare_clean(armature, options)
        cleaned = cleaning.task(progress=terminal_progress)
        editing.write_armature(_notes(cleaned), cleaning.finish(armature, cleaned))


def _notes(result: FillResult) -> list[str]:
    return [*before_and_after(result), *result.notes]


def _lost_frames(file: MotionFile) -> list[int]:
    """The frames that had no pose in the file, where they are few enough in a row to be made anew."""
    gaps = runs(np.isin(range(len(file.motion)), file.missing))
    return [frame for gap in gaps if len(range(*gap)) <= LONGEST_GAP * file.motion.fps for frame in range(*gap)]


def _range(text: str) -> range:
    frames = frame_list(text)
    if frames[-1] - frames[0] >= len(frames):
        raise argparse.ArgumentTypeError(f"{text!r} is not one range of frames, such as 20-80")
    return range(frames[0], frames[-1] + 1)
