"""Sample 3D poses of two people in contact from 2D annotations."""

import argparse
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..formats.io.atomic import atomic_path, check_not_replacing, check_writable
from ..formats.keypoints.annotations import read_annotations, write_annotations
from ..formats.mocap.motion_file import MotionFile
from ..jobs.edit.import_motion import Source, import_characters
from ..jobs.options import LAYOUT, SIZE
from ..jobs.pairs.job import sample_pairs
from ..jobs.pairs.options import PairsOptions
from ..motion.errors import MotionwrightError
from ..motion.motion import Motion
from ..motion.pairs.annotations import InFront
from ..motion.rigs.mapping import map_bones
from .files.motion_input import motion_source
from .files.output import SCENE_SUFFIXES, check_output, numbered_paths, write_motions
from .shared.arguments import add_files
from .shared.flags import add_flags, options_from
from .shared.result import Result
from .shared.terminal import terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, "keypoints of two people: one picture, stills or a video's frames")
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--start", type=Path, nargs=2, required=True, metavar="FILE", help="a motion file for each, in one world")
    add_flags(parser, PairsOptions, replace(SIZE, unset="a guess, for points in fractions"), LAYOUT)
    add(
        "--in-front",
        type=_hint,
        action="append",
        default=[],
        metavar="HINT",
        help="0:left_wrist,1:nose puts the first point nearer the camera; add @FRAME for one frame; may be repeated",
    )
    add("--first", type=int, choices=(0, 1), help="the annotated person whom the first start plays (default: by fit)")
    add("--people", type=int, nargs=2, metavar="N", help="who in a video, by prominence (default: 0 1)")
    add("--completed", type=Path, metavar="CSV", help="also write the annotations, with hidden joints filled")


def run(
    source: Path, output: Path, *, start: list[Path], first: int | None, completed: Path | None, **flags: Any
) -> Result:
    check_output(output)
    paths = numbered_paths(output, 1 if output.suffix.lower() in SCENE_SUFFIXES else 2)
    if completed:
        check_writable(completed)
        if completed.suffix.lower() != ".csv":
            raise MotionwrightError(f"The completed annotations are a CSV file; end {completed.name} in .csv.")
    every = [*paths, completed] if completed else paths
    for path in every:
        for kept, what in ((source, "keypoints"), *((each, "start pose") for each in start)):
            check_not_replacing(path, kept, what)

    people = flags["people"] and tuple(flags["people"])
    annotations = read_annotations(source, size=flags["size"], layout=flags["layout"], people=people)
    sources = [motion_source(path) for path in start]
    files = [each.people()[0] for each in sources]
    swap, bone_maps = None if first is None else bool(first), tuple(each.bone_map for each in sources)
    options = options_from(PairsOptions, flags, in_front=flags["in_front"], swap=swap, bone_maps=bone_maps)
    result = sample_pairs(annotations, [file.motion for file in files], options, terminal_progress)
    terminal_progress(1.0, "Writing")
    with ExitStack() as staged:  # if one file cannot be written, none is
        if completed:
            write_annotations(staged.enter_context(atomic_path(completed)), result.complete(annotations))
        _write([staged.enter_context(atomic_path(path)) for path in paths], result.motions, sources, files)
    wrote = f"Wrote {', '.join(map(str, every))}: a pair on each of {len(result.errors)} frames."
    return Result([*(note for file in files for note in file.notes), *result.notes], wrote)


def _write(paths: list[Path], motions: Sequence[Motion], sources: list[Source], files: list[MotionFile]) -> None:
    """A scene gets two mannequins. Otherwise each person gets a file, in the form of their start if it is that kind."""
    people = []
    for motion, source, file in zip(motions, sources, files, strict=True):
        layout = file.layout if paths[0].suffix.lower() == ".bvh" else None
        motion = replace(motion, fps=motions[0].fps)
        if not layout and not file.shape:
            loaded = motion, source.bone_map or map_bones(motion.skeleton)
            motion = import_characters(Source(source.path, loaded=loaded))[0].motion
        people.append((motion, file.shape, layout))
    if len(paths) == 1:
        write_motions(paths[0], [motion for motion, _, _ in people])
        return
    for path, (motion, shape, layout) in zip(paths, people, strict=True):
        write_motions(path, [motion], shape=shape, layout=layout)


def _hint(text: str) -> InFront:
    match = re.fullmatch(r"([0-9]):(\w+),([0-9]):(\w+)(?:@([0-9]{1,15}))?", text.replace(" ", "").lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a hint such as 0:left_wrist,1:right_shoulder")
    return InFront((int(match[1]), match[2]), (int(match[3]), match[4]), int(match[5]) if match[5] else None)
