"""Remove jitter, repair broken and missing frames, hold planted feet still, and give the motion weight."""

import argparse
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..formats.mocap.motion_file import MotionFile
from ..jobs.edit.comparison import before_and_after
from ..jobs.edit.filling import LONGEST_GAP, FillResult
from ..jobs.edit.multi_person import Person, multi_person_task
from ..jobs.edit.options import CleanOptions
from ..motion.errors import MotionwrightError
from ..motion.math.signals import runs
from .shared.arguments import print_notes
from .shared.child import run_task
from .shared.editing import Editing, add_files, checked_outputs, frame_list
from .shared.physics import scene_meshes

if TYPE_CHECKING:
    from ..addon.cleaning import Cleaning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    add("--missing", type=frame_list, default=[], metavar="FRAMES", help="frames to make anew, as in 0-9,40,55")
    add("--range", type=_range, metavar="FIRST-LAST", help="the frames to change (default: all)")
    add("--strength", type=float, default=1.0, metavar="S", help="of smoothing and foot locking, 0 to 1 (default: 1)")
    add("--floor", action="store_true", help="also stand planted feet on the floor, and keep all feet above it")
    add("--no-lock-feet", action="store_true", help="let planted feet slide as they do")
    add("--no-denoise", action="store_true", help="leave jitter and broken frames as they are")
    add("--no-physics", action="store_true", help="do not simulate; with --no-denoise, only convert the file")
    add("--physics-strength", type=float, default=0.5, metavar="S", help="0, faithful, to 1, physical (default: 0.5)")
    add("--with", dest="partner", type=Path, metavar="FILE", help="a partner's motion, simulated too; goes to NAME_1")


def run(arguments: argparse.Namespace) -> None:
    options = _options(arguments)
    sources = [arguments.input, *filter(None, [arguments.partner])]
    outputs = checked_outputs(arguments, len(sources), arguments.partner)
    meshes, notes = scene_meshes(arguments.scene, physics=options.physics)
    takes = [
        _Take.open(Editing.open(source, [output], arguments.fps), each)
        for source, output, each in zip(sources, outputs, (options, replace(options, missing=[])), strict=False)
    ]
    if people := [take.person for take in takes if take.person]:
        group = run_task(multi_person_task(people, meshes), physics=options.physics)
        notes += group.notes
    with ExitStack() as files:
        for number, take in enumerate(takes):
            if len(takes) > 1 and take.cleaning:  # Blender has one file open at a time
                take = replace(take, editing=Editing.open(sources[number], [outputs[number]], arguments.fps))
            notes += take.write(files, group.results[number] if people else None)
    print_notes(notes)


@dataclass(frozen=True, eq=False)
class _Take:
    """An input with what the job needs of it: nothing if it is only converted, and a `cleaning` if a rig plays it."""

    editing: Editing
    person: Person | None = None
    cleaning: "Cleaning | None" = None

    @staticmethod
    def open(editing: Editing, options: CleanOptions) -> "_Take":
        if not (options.denoise or options.lock_feet or options.physics or len(options.missing)):
            return _Take(editing)
        if editing.file and options.denoise:
            lost = [frame for frame in _lost_frames(editing.file) if not options.frames or frame in options.frames]
            options = replace(options, missing=[*options.missing, *lost])
        if editing.armature is None:
            assert editing.file
            return _Take(editing, (editing.file.motion, options))
        from ..addon.cleaning import prepare_clean

        cleaning = prepare_clean(editing.armature, options)
        return _Take(editing, cleaning.person, cleaning)

    def write(self, files: ExitStack, result: FillResult | None) -> list[str]:
        editing, notes = self.editing, [*before_and_after(result), *result.notes] if result else []
        if editing.armature is None:
            assert editing.file
            return editing.write_motions(files, [(result or editing.file).motion], notes)
        from ..addon.cleaning import finish_cleanings

        on_actions = finish_cleanings({editing.armature: self.cleaning}, [result]) if self.cleaning and result else []
        return editing.write_armature(files, notes, on_actions)


def _options(arguments: argparse.Namespace) -> CleanOptions:
    lock_feet = not (arguments.no_lock_feet or (arguments.no_denoise and arguments.no_physics))
    if arguments.floor and not lock_feet:
        raise MotionwrightError("--floor is a part of foot locking, which the other options turn off; leave one out.")
    if arguments.partner and arguments.no_physics:
        raise MotionwrightError("--with is a part of physics; leave out --no-physics, or clean each file by itself.")
    return CleanOptions(
        frames=arguments.range,
        strength=arguments.strength,
        missing=arguments.missing,
        denoise=not arguments.no_denoise,
        lock_feet=lock_feet,
        floor=arguments.floor,
        physics=not arguments.no_physics,
        physics_strength=arguments.physics_strength,
        models=arguments.models,
    )


def _lost_frames(file: MotionFile) -> list[int]:
    """The frames that had no pose in the file, where they are few enough in a row to be made anew."""
    gaps = runs(np.isin(range(len(file.motion)), file.missing))
    return [frame for gap in gaps if len(range(*gap)) <= LONGEST_GAP * file.motion.fps for frame in range(*gap)]


def _range(text: str) -> range:
    frames = frame_list(text)
    if frames[-1] - frames[0] >= len(frames):
        raise argparse.ArgumentTypeError(f"{text!r} is not one range of frames, such as 20-80")
    return range(frames[0], frames[-1] + 1)
