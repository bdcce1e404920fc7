"""Batch: a job on every take in a folder. It works on files, and leaves the scene alone."""

import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.props import EnumProperty, IntProperty, PointerProperty, StringProperty

from ..addon.preferences import network_settings
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator, Task
from ._shared.properties import path_property

if TYPE_CHECKING:
    from ..commands.batch.report import BatchReport


class BatchProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    job: EnumProperty(
        name="Job",
        description="What to do with each take",
        items=(
            ("CAPTURE", "Capture", "Turn videos or keypoints into animation", 0),
            ("CLEAN", "Clean Up", "Remove jitter, hold planted feet still, and give the motion weight", 1),
            ("INBETWEEN", "In-between", "Fill the frames between keys; needs --keys", 2),
            ("RETARGET", "Retarget", "Put each motion on your own rig; needs --rig", 3),
            ("PAIRS", "Pairs", "Sample poses of two people in contact; needs --start", 4),
            ("FINGERTIPS", "Fingertips", "Put each take's fingers on a hand-like rig; needs --rig", 5),
            ("CHECK", "Check", "Only measure each motion, for the report", 6),
        ),
        options=set(),
    )
    folder: path_property("Takes", "The folder of takes. The folders under it count too", "DIR_PATH")
    output: path_property(
        "Results",
        "The folder for the results and the report. Takes that are done there already are skipped",
        "DIR_PATH",
    )
    format: EnumProperty(
        name="Format",
        description="What to write",
        items=(
            ("AUTO", "Automatic", "The rig's format, or else the motion's own, or else BVH", 0),
            ("BLEND", "Blender", "A .blend with the rig and its action", 1),
            ("GLB", "glTF", "A .glb, for game engines and the web", 2),
            ("FBX", "FBX", "An .fbx, for game engines and other 3D programs", 3),
            ("BVH", "BVH", "A .bvh with the skeleton alone", 4),
            ("NPZ", "AMASS", "An .npz of SMPL parameters", 5),
        ),
        options=set(),
    )
    match: StringProperty(name="Only", description="A pattern for the takes to work on, such as *.json or day1/*")
    arguments: StringProperty(
        name="Options",
        description="The job's options as on the command line. Quote a path with spaces; // is this file's folder",
    )
    workers: IntProperty(
        name="Workers", description="Takes to work on at once. 0 is one for each core", min=0, options=set()
    )


class BatchSettings(BatchProperties, bpy.types.PropertyGroup):
    pass


class MOTIONWRIGHT_OT_batch(BatchProperties, JobOperator, bpy.types.Operator):
    """Run a job on every take in a folder. What is done stays done if you cancel"""

    bl_idname = "motionwright.batch"
    bl_label = "Run Batch"
    bl_options: ClassVar[set[str]] = set()  # The scene does not change, so there is nothing to undo.
    settings = "motionwright_batch"
    after_cancel = "the takes that were done are kept, and the next run goes on from there"

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..commands.batch.recipe import Recipe
        from ..commands.batch.running import BatchOptions, run_recipe

        if not self.folder or not self.output:
            raise MotionwrightError("A folder is not chosen; pick Takes and Results under Batch in the sidebar.")
        recipe = Recipe.parse(self.job.lower(), _words(self.arguments)).with_models(network_settings(context)[1])
        options = BatchOptions(
            format=None if self.format == "AUTO" else self.format.lower(),
            match=self.match or None,
            workers=self.workers or None,
            blender=bpy.app.binary_path or None,
        )
        folder, output = (Path(bpy.path.abspath(path)).absolute() for path in (self.folder, self.output))
        return partial(run_recipe, recipe, folder, output, options)

    def finish(self, context: bpy.types.Context, result: "BatchReport") -> Sequence[str]:
        headline, *rest = result.summary()
        if result.failed:
            raise MotionwrightError(" ".join([headline, result.failed[0].line(), rest[-1]]))
        return [headline, *rest]


def _words(text: str) -> list[str]:
    """Split as a shell does, but keep the backslashes of Windows's paths."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        return [bpy.path.abspath(word) for word in lexer]
    except ValueError:
        raise MotionwrightError("A quotation mark in the options is not closed; close it.") from None


CLASSES = (BatchSettings, MOTIONWRIGHT_OT_batch)


def register() -> None:
    bpy.types.Scene.motionwright_batch = PointerProperty(type=BatchSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_batch
