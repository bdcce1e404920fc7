"""Adapt: teach the networks from a folder of footage. It works on files, and leaves the scene alone."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.props import BoolProperty

from ..addon.preferences import network_settings, own_preferences
from ..jobs.adapt.options import AdaptOptions
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator, Task
from ._shared.options import options_of, with_options
from ._shared.properties import absolute, path_property

if TYPE_CHECKING:
    from ..jobs.adapt.job import AdaptResult


@with_options(AdaptOptions, only=("rounds", "steps", "physics", "from_scratch", "device"))
class AdaptProperties:
    """The operator's arguments, which the scene also stores for the panel."""

    folder: path_property("Footage", "A folder of videos and keypoint files. Those under it count too", "DIR_PATH")
    output: path_property("Save To", "A new folder for the networks, or that of a run to go on with", "DIR_PATH")
    use_result: BoolProperty(
        name="Use When Done",
        description="Make the result the Models Folder in the preferences, if a network was improved",
        options=set(),
    )


class AdaptSettings(AdaptProperties, bpy.types.PropertyGroup):
    scene_property = "motionwright_adapt"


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
        from ..jobs.adapt.job import adapt

        if not self.folder or not self.output:
            raise MotionwrightError("A folder is not chosen; pick Footage and Save To under Adapt in the sidebar.")
        preferences = own_preferences(context)
        if not (python := self.python or (preferences and preferences.python)):
            raise MotionwrightError(
                "Blender has no torch; name a Python that has as Training Python in the preferences."
            )
        output, models = absolute(self.output), network_settings(context)[1]
        start = None if self.from_scratch or models == output else models
        options = options_of(self, context, AdaptOptions, models=start, python=Path(bpy.path.abspath(python)))
        return partial(adapt, absolute(self.folder), output, options)

    def finish(self, context: bpy.types.Context, result: "AdaptResult") -> Sequence[str]:
        if not result.kept:
            return result.notes
        if self.use_result and (preferences := own_preferences(context)):
            preferences.models, context.preferences.is_dirty = str(result.models), True
            return [*result.notes, "It is now the Models Folder in the preferences."]
        return [*result.notes, "To use it, choose it as the Models Folder in the preferences."]


CLASSES = (AdaptSettings, MOTIONWRIGHT_OT_adapt)
