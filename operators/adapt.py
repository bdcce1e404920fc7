"""Adapt: teach the networks from a folder of footage. It works on files, and leaves the scene alone."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.props import BoolProperty, IntProperty, PointerProperty, StringProperty

from ..addon.preferences import network_settings, own_preferences
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator, Task
from ._shared.properties import path_property

if TYPE_CHECKING:
    from ..jobs.adapt.job import AdaptResult


class AdaptProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    folder: path_property("Footage", "A folder of videos and keypoint files. Those under it count too", "DIR_PATH")
    output: path_property("Save To", "A new folder for the networks, or that of a run to go on with", "DIR_PATH")
    rounds: IntProperty(
        name="Rounds",
        description="Times to lift the footage and learn from it, in all. Raise it to go on from a finished run",
        default=3,
        min=1,
        max=100,
        soft_max=10,
        options=set(),
    )
    steps: IntProperty(
        name="Steps",
        description="Of training in each round. More learn more, and take longer",
        default=200,
        min=1,
        max=100_000,
        soft_min=100,
        soft_max=5000,
        options=set(),
    )
    physics: BoolProperty(
        name="Physics",
        description="Let a simulated body perform the motion before it is learned",
        default=True,
        options=set(),
    )
    from_scratch: BoolProperty(
        name="From Scratch",
        description="Start from no network that has seen 3D data. The result is far less accurate than the shipped one",
        options=set(),
    )
    use_result: BoolProperty(
        name="Use When Done",
        description="Make the result the Models Folder in the preferences, if a network was improved",
        options=set(),
    )
    device: StringProperty(name="Device", description="What torch trains on: cpu, cuda or mps", default="cpu")


class AdaptSettings(AdaptProperties, bpy.types.PropertyGroup):
    pass


class MOTIONWRIGHT_OT_adapt(AdaptProperties, JobOperator, bpy.types.Operator):
    """Teach the networks your kind of motion from 2D footage. If you cancel, the next run goes on from there"""

    bl_idname = "motionwright.adapt"
    bl_label = "Adapt"
    bl_options: ClassVar[set[str]] = set()  # The scene does not change, so there is nothing to undo.
    settings = "motionwright_adapt"
    after_cancel = "the next run goes on from where it stopped"

    # Not among the scene's settings: a .blend from someone else must not choose a program to run.
    python: path_property("Python", "A Python that has torch; empty for the preference", "FILE_PATH", "SKIP_SAVE")

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..jobs.adapt.job import AdaptOptions, adapt

        if not self.folder or not self.output:
            raise MotionwrightError("A folder is not chosen; pick Footage and Save To under Adapt in the sidebar.")
        preferences = own_preferences(context)
        if not (python := self.python or (preferences and preferences.python)):
            raise MotionwrightError(
                "Blender has no torch; name a Python that has as Training Python in the preferences."
            )
        provider, models = network_settings(context)
        folder, output = (Path(bpy.path.abspath(path)).absolute() for path in (self.folder, self.output))
        options = AdaptOptions(
            rounds=self.rounds,
            steps=self.steps,
            from_scratch=self.from_scratch,
            physics=self.physics,
            models=None if self.from_scratch or models == output else models,
            python=Path(bpy.path.abspath(python)),
            device=self.device,
            provider=provider,
        )
        return partial(adapt, folder, output, options)

    def finish(self, context: bpy.types.Context, result: "AdaptResult") -> Sequence[str]:
        if not result.kept:
            return result.notes
        if self.use_result and (preferences := own_preferences(context)):
            preferences.models, context.preferences.is_dirty = str(result.models), True
            return [*result.notes, "It is now the Models Folder in the preferences."]
        return [*result.notes, "To use it, choose it as the Models Folder in the preferences."]


CLASSES = (AdaptSettings, MOTIONWRIGHT_OT_adapt)


def register() -> None:
    bpy.types.Scene.motionwright_adapt = PointerProperty(type=AdaptSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_adapt
