"""Capture: from a keypoint file to figures and a camera in the scene."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, IntVectorProperty, PointerProperty, StringProperty

from ..addon.preferences import network_settings
from ..addon.selection import find_armature
from ..addon.worker import Task
from ..motion.errors import MotionwrightError
from ._job import JobOperator

if TYPE_CHECKING:
    from ..jobs.capture import CaptureResult
    from ..jobs.retarget import RetargetResult

# From 4.5, a path field turns red on a relative path unless it says that it takes them.
PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _layout_names(owner: object, context: bpy.types.Context, typed: str) -> Sequence[str]:
    from ..formats.keypoints import LAYOUT_NAMES

    return LAYOUT_NAMES


class CaptureProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    filepath: StringProperty(
        name="Keypoints",
        description="The file that your tracker wrote, or its folder with one file a frame",
        subtype="FILE_PATH",
        options=PATH_OPTIONS,
    )
    person: IntProperty(
        name="Person",
        description="Who to capture: 0 is the most prominent person, 1 the next, and so on",
        min=0,
        soft_max=10,
        options=set(),
    )
    everyone: BoolProperty(
        name="Everyone", description="Capture all the people, each on a rig of their own", options=set()
    )
    height: FloatProperty(
        name="Height (m)",
        description="The person's height in metres, which sets the scale of the result",
        default=1.72,
        min=0.3,
        max=3.0,
        step=1,
        options=set(),
    )
    fps: FloatProperty(
        name="Frame Rate",
        description="The footage's frames a second. 0 takes it from the file, or from a video beside it",
        min=0,
        soft_max=240,
        step=100,
        precision=3,
        options=set(),
    )
    size: IntVectorProperty(
        name="Size",
        description="The picture's width and height in pixels. 0 takes them from the file, or from a video beside it",
        size=2,
        min=0,
        max=65536,
        subtype="XYZ",
        options=set(),
    )
    focal: FloatProperty(
        name="Focal (px)",
        description="The focal length in pixels, not millimetres. 0 estimates it",
        min=0,
        step=1000,
        precision=0,
        options=set(),
    )
    joint_layout: StringProperty(
        name="Layout",
        description="The order of the tracker's keypoints. Leave it empty to have it inferred",
        search=_layout_names,
    )
    view: IntProperty(
        name="View",
        description="Which camera, in a file that holds several. -1 takes the first",
        default=-1,
        min=-1,
        options=set(),
    )
    onto_selected: BoolProperty(
        name="Onto Selected Rig",
        description="Give the motion to the selected armature, as a new action, in place of adding a mannequin",
        options=set(),
    )
    add_camera: BoolProperty(
        name="Camera",
        description="Add a camera that matches the footage, make it the scene's, and take the footage's resolution",
        default=True,
        options=set(),
    )
    use_footage_rate: BoolProperty(
        name="Frame Rate",
        description="Give the scene the footage's frame rate. Otherwise the motion is timed to the scene's rate",
        options=set(),
    )


class CaptureSettings(CaptureProperties, bpy.types.PropertyGroup):
    pass


class MOTIONWRIGHT_OT_capture(CaptureProperties, JobOperator, bpy.types.Operator):
    """Turn a tracker's 2D keypoints into a figure moving on the floor, and a camera that matches the footage"""

    bl_idname = "motionwright.capture"
    bl_label = "Capture"
    settings = "motionwright_capture"

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.characters import bind_armature
        from ..jobs.capture import CaptureOptions
        from ..jobs.capture_file import KeypointSource, capture_file, capture_onto

        if not self.filepath:
            raise MotionwrightError("No keypoint file is chosen; pick one in the sidebar's Motionwright tab.")
        width, height = self.size
        if bool(width) != bool(height):
            raise MotionwrightError("The picture's size is half given; set its width and its height, or both to 0.")
        source = KeypointSource(
            self._path(),
            fps=round(self.fps, 4) or None,  # Blender stores 29.97 as 29.969999
            size=(width, height) if width else None,
            layout=self.joint_layout or None,
            person="all" if self.everyone else self.person or None,
            view=self.view if self.view >= 0 else None,
        )
        provider, models = network_settings(context)
        options = CaptureOptions(
            focal=self.focal or None, height=round(self.height, 4), provider=provider, models=models
        )
        if self.onto_selected:
            armature = find_armature(context)
            self._armature = armature.name
            return partial(capture_onto, source, options, bind_armature(armature))
        return partial(capture_file, source, options)

    def finish(
        self, context: bpy.types.Context, result: "tuple[CaptureResult | RetargetResult, Path | None]"
    ) -> Sequence[str]:
        from ..addon.figures import add_shot
        from ..addon.timing import set_scene_rate
        from ..jobs.retarget import RetargetResult

        captured, video = result
        if isinstance(captured, RetargetResult):
            return self._finish_on_rig(context, captured, video)
        if self.use_footage_rate:
            set_scene_rate(context.scene, captured.motions[0].fps)
        camera = captured.camera if self.add_camera else None
        return [*add_shot(context, self._path().stem, captured.motions, camera, video), *captured.notes]

    def _finish_on_rig(self, context: bpy.types.Context, result: "RetargetResult", video: Path | None) -> list[str]:
        from ..addon.characters import add_footage_camera, play_on
        from ..addon.timing import at_scene_rate, set_scene_rate

        armature, scene, name = find_armature(context, self._armature), context.scene, self._path().stem
        if self.use_footage_rate:
            set_scene_rate(scene, result.motion.fps)
        timed = replace(result, motion=at_scene_rate(result.motion, scene))
        notes = play_on(armature, timed, f"{name} on {armature.name}", scene.frame_start)
        if self.add_camera:
            add_footage_camera(context, result, name, video)
        return [*notes, *result.notes]

    def _path(self) -> Path:
        return Path(bpy.path.abspath(self.filepath)).absolute()


CLASSES = (CaptureSettings, MOTIONWRIGHT_OT_capture)


def register() -> None:
    bpy.types.Scene.motionwright_capture = PointerProperty(type=CaptureSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_capture
