"""What the commands that change a motion share: it comes from any file, and goes back in the form that it came in."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..formats.atomic import check_not_replacing
from ..formats.motion_file import MotionFile
from ..formats.motions import read_motion
from ..formats.scenes import SCENE_INPUTS
from ..jobs.import_motion import Source, import_figures
from ..motion.errors import MotionwrightError
from ..motion.frame_lists import parse_frames
from ..motion.motion import Motion
from ..motion.rigs.bone_map import BoneMap
from ..motion.rigs.mapping import map_bones
from ..output import SCENE_SUFFIXES, check_output, numbered_paths, require_blender, write_motions
from ._shared import add_output, positive, print_notes, terminal_progress


def add_files(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="motion: BVH, SMPL parameters, 3D joints, FBX, glTF or .blend")
    add_output(parser)
    add("--fps", type=positive, metavar="F", help="the rate that it was recorded at (default: the file's, or a guess)")
    add("--models", type=Path, metavar="FOLDER", help="your own networks, in place of the shipped ones")


def frame_list(text: str) -> list[int]:
    """An argument type: frames such as `0-9,40,55`."""
    try:
        return parse_frames(text)
    except MotionwrightError as error:
        raise argparse.ArgumentTypeError(str(error).removesuffix(".")) from None


@dataclass(frozen=True, eq=False)
class Editing:
    """An input that is open for a job, and the files that its takes will go to.

    Attributes:
        file: What was read, unless it took Blender to read it.
        armature: The rig that plays it in Blender's open file, if the input or the output is a scene.
    """

    source: Path
    outputs: list[Path]
    file: MotionFile | None
    armature: Any

    @staticmethod
    def open(arguments: argparse.Namespace, takes: int = 1) -> "Editing":
        source, output = arguments.input, arguments.output
        check_output(output)
        outputs = numbered_paths(output, 1 if output.suffix.lower() == ".blend" else takes)
        for path in outputs:
            check_not_replacing(path, source, "motion")
        if arguments.models and not arguments.models.is_dir():
            raise MotionwrightError(f"The models folder {arguments.models} does not exist; check the path.")

        if source.suffix.lower() in SCENE_INPUTS:
            if arguments.fps:
                raise MotionwrightError(f"{source.name} states its own frame rate; leave out --fps.")
            require_blender(source)
            from ..addon.open_takes import open_scene_take

            return Editing(source, outputs, None, open_scene_take(source))
        file = read_motion(source, fps=arguments.fps)
        if output.suffix.lower() not in SCENE_SUFFIXES:
            return Editing(source, outputs, file, None)
        from ..addon.open_takes import open_file_take

        return Editing(source, outputs, file, open_file_take(source, file))

    def write_motions(self, motions: Sequence[Motion], notes: Sequence[str], bone_map: BoneMap | None = None) -> None:
        """Write takes that are on the input's skeleton as BVH or AMASS. If one cannot be written, none is."""
        terminal_progress(1.0, "Writing")
        layout, shape = (self.file.layout, self.file.shape) if self.file else (None, None)
        written = motions
        if self.outputs[0].suffix.lower() == ".npz" and (layout or not self.file):  # not on an SMPL skeleton yet
            sources = (Source(self.source, loaded=(each, bone_map or map_bones(each.skeleton))) for each in motions)
            written, shape = [import_figures(source)[0].motion for source in sources], None
        write_motions(self.outputs[0], written, shape=shape, layout=layout)
        self._report(notes, len(motions[0]), motions[0].fps)

    def write_armature(self, notes: Sequence[str], notes_on_actions: Sequence[str]) -> None:
        """Write what the rig plays now. The notes on actions are printed only from .blend to .blend."""
        from ..addon.armatures import animated_frames
        from ..addon.bone_maps import bone_map_of
        from ..addon.open_takes import read_takes, save_takes
        from ..addon.timing import scene_rate

        if self.outputs[0].suffix.lower() not in SCENE_SUFFIXES:
            self.write_motions(read_takes(self.armature), notes, bone_map_of(self.armature))
            return
        terminal_progress(1.0, "Writing")
        is_blend = [path.suffix.lower() == ".blend" for path in (self.source, self.outputs[0])]
        save_takes(self.outputs, self.armature, keeps_timeline=is_blend[0])
        notes = notes_on_actions if all(is_blend) else notes
        self._report(notes, len(animated_frames(self.armature)), scene_rate(self.armature.users_scene[0]))

    def _report(self, notes: Sequence[str], frames: int, fps: float) -> None:
        wrote = f"Wrote {', '.join(map(str, self.outputs))}: {frames} frames at {fps:.5g} fps."
        print_notes([*(self.file.notes if self.file else ()), *notes, wrote])
