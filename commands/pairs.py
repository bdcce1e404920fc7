"""Sample 3D poses of two people in contact from 2D annotations."""

import argparse
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..formats.io.atomic import atomic_path, check_not_replacing, check_writable
from ..formats.keypoints import LAYOUT_NAMES
from ..formats.keypoints.annotations import read_annotations, write_annotations
from ..formats.mocap.motion_file import MotionFile
from ..formats.scene.suffixes import SCENE_INPUTS
from ..jobs.edit.import_motion import Source, import_figures
from ..jobs.pairs.job import PairsOptions, sample_pairs
from ..motion.errors import MotionwrightError
from ..motion.motion import Motion
from ..motion.pairs.annotations import InFront
from ..motion.rigs.mapping import map_bones
from .files.output import SCENE_SUFFIXES, check_output, numbered_paths, require_blender, write_motions
from .shared.arguments import add_output, picture_size, positive, print_notes, terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="keypoints of two people: one picture, stills or a video's frames")
    add_output(parser)
    add("--start", type=Path, nargs=2, required=True, metavar="FILE", help="a motion file for each, in one world")
    add("--count", type=int, default=PairsOptions.count, metavar="N", help="pairs to keep (default: %(default)s)")
    add("--start-frame", type=int, default=0, metavar="N", help="the start's frame, from 0; restarts from a sample")
    add("--seed", type=int, default=0, metavar="N", help="chooses among the results (default: 0)")
    add("--effort", type=positive, default=1.0, metavar="E", help="scales the time spent (default: 1)")
    add("--no-floor", action="store_true", help="let the pair leave the floor and lose its balance")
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
    add("--size", type=picture_size, metavar="WxH", help="picture size, for points in fractions (default: guessed)")
    add("--layout", metavar="NAME", help=f"joint layout (default: inferred): {', '.join(LAYOUT_NAMES)}")
    add("--completed", type=Path, metavar="CSV", help="also write the annotations, with hidden joints filled")


def run(arguments: argparse.Namespace) -> None:
    output, completed = arguments.output, arguments.completed
    check_output(output)
    paths = numbered_paths(output, 1 if output.suffix.lower() in SCENE_SUFFIXES else 2)
    if completed:
        check_writable(completed)
        if completed.suffix.lower() != ".csv":
            raise MotionwrightError(f"The completed annotations are a CSV file; end {completed.name} in .csv.")
    written = [*paths, completed] if completed else paths
    for path in written:
        check_not_replacing(path, arguments.input, "keypoints")
        for start in arguments.start:
            check_not_replacing(path, start, "start pose")

    people = tuple(arguments.people) if arguments.people else None
    annotations = read_annotations(arguments.input, size=arguments.size, layout=arguments.layout, people=people)
    first, second = sources = [_source(path) for path in arguments.start]
    files = [source.people()[0] for source in sources]
    options = PairsOptions(
        count=arguments.count,
        seed=arguments.seed,
        effort=arguments.effort,
        floor=not arguments.no_floor,
        in_front=arguments.in_front,
        start_frame=arguments.start_frame,
        swap=None if arguments.first is None else bool(arguments.first),
        bone_maps=(first.bone_map, second.bone_map),
    )
    result = sample_pairs(annotations, [file.motion for file in files], options, terminal_progress)
    terminal_progress(1.0, "Writing")
    with ExitStack() as staged:  # if one file cannot be written, none is
        if completed:
            write_annotations(staged.enter_context(atomic_path(completed)), result.complete(annotations))
        _write([staged.enter_context(atomic_path(path)) for path in paths], result.motions, sources, files)
    wrote = f"Wrote {', '.join(map(str, written))}: a pair on each of {len(result.errors)} frames."
    print_notes([*(note for file in files for note in file.notes), *result.notes, wrote])


def _source(path: Path) -> Source:
    if path.suffix.lower() not in SCENE_INPUTS:
        return Source(path)
    require_blender(path)
    from ..addon.files.rig_files import read_scene_motion

    return Source(path, loaded=read_scene_motion(path))


def _write(paths: list[Path], motions: Sequence[Motion], sources: list[Source], files: list[MotionFile]) -> None:
    """A scene gets two mannequins. Otherwise each person gets a file, in the form of their start if it is that kind."""
    people = []
    for motion, source, file in zip(motions, sources, files, strict=True):
        layout = file.layout if paths[0].suffix.lower() == ".bvh" else None
        motion = replace(motion, fps=motions[0].fps)
        if not layout and not file.shape:
            loaded = motion, source.bone_map or map_bones(motion.skeleton)
            motion = import_figures(Source(source.path, loaded=loaded))[0].motion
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
