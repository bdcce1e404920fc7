"""Capture: from a video or a keypoint file to figures and a camera in the scene."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, IntVectorProperty, PointerProperty, StringProperty

from ..addon.preferences import network_settings
from ..addon.scene.selection import find_armature
from ..formats.video.header import VIDEO_SUFFIXES, is_video
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator, Task
from ._shared.physics import InScene
from ._shared.properties import path_property

if TYPE_CHECKING:
    from ..jobs.capture.from_file import RigCapture
    from ..jobs.capture.job import CaptureResult


def _layout_names(owner: object, context: bpy.types.Context, typed: str) -> Sequence[str]:
    from ..formats.keypoints import LAYOUT_NAMES

    return LAYOUT_NAMES


class CaptureProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    filepath: path_property(
        "Footage", "A video; or the keypoint file that your tracker wrote, or its folder with one file a frame"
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
    hands: BoolProperty(
        name="Hands",
        description="Capture wrists and fingers too, where the hands are large enough in the picture",
        default=True,
        options=set(),
    )
    physics: BoolProperty(
        name="Physics",
        description="Simulate the result, so that it obeys the floor, the colliders and the other people",
        default=True,
        options=set(),
    )
    embodied: BoolProperty(
        name="Embodied",
        description="Let a simulated body follow the keypoints through the scene, in place of simulating afterwards. "
        "For steps and seats, filmed by a camera that stands still",
        options=set(),
    )
    use_scene_camera: BoolProperty(
        name="Scene Camera",
        description="The scene's camera matches the footage: capture through it, so the figure lands on your colliders",
        options=set(),
    )
    save_keypoints: BoolProperty(
        name="Keypoints",
        description="Save a video's keypoints beside it, as NAME.keypoints.json, to capture again without detecting",
        options=set(),
    )
    save_overlay: BoolProperty(
        name="Overlay",
        description="Save the video with its keypoints drawn on, as NAME.overlay.mp4, and show that behind the camera",
        options=set(),
    )
    add_camera: BoolProperty(
        name="Camera",
        description="Add a camera that matches the footage, look through it, and take the footage's resolution",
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


class MOTIONWRIGHT_OT_capture(CaptureProperties, InScene, JobOperator, bpy.types.Operator):
    """Turn a video, or a tracker's keypoints, into a figure moving on the floor, and a camera that matches it"""

    bl_idname = "motionwright.capture"
    bl_label = "Capture"
    settings = "motionwright_capture"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self._is_given("filepath"):  # A dropped file, which the panel's notes will be about.
            context.scene.motionwright_capture.filepath = self.filepath
        return super().invoke(context, event)

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.armature.characters import bind_armature
        from ..addon.scene.cameras import scene_camera
        from ..jobs.capture.from_file import KeypointSource, capture_file, capture_onto
        from ..jobs.capture.options import CaptureOptions
        from ..jobs.edit.in_scene import in_scene

        if not self.filepath:
            raise MotionwrightError("No keypoint file or video is chosen; pick one in the sidebar's Motionwright tab.")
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
            save_keypoints=self._beside(".keypoints.json") if self.save_keypoints and is_video(self._path()) else None,
            overlay=self._beside(".overlay.mp4") if self.save_overlay else None,
        )
        provider, models = network_settings(context)
        options = CaptureOptions(
            focal=self.focal or None,
            height=round(self.height, 4),
            hands=self.hands,
            physics=self.physics,
            embodied=self.physics and self.embodied,
            camera=scene_camera(context.scene) if self._has_camera() else None,
            provider=provider,
            models=models,
        )
        meshes = self.meshes(context) if self.physics else None
        if self.onto_selected:
            armature = find_armature(context)
            self._armature = armature.name
            return in_scene(partial(capture_onto, source, bind_armature(armature), options), meshes)
        return in_scene(partial(capture_file, source, options), meshes)

    def finish(self, context: bpy.types.Context, result: "CaptureResult | RigCapture") -> Sequence[str]:
        from ..addon.bodies.mannequins import add_shot
        from ..addon.scene.timing import set_scene_rate
        from ..addon.scene.viewport import viewport_of
        from ..jobs.capture.from_file import RigCapture

        captured = result.captured if isinstance(result, RigCapture) else result
        if self.use_footage_rate:
            set_scene_rate(context.scene, captured.motions[0].fps)
        video = self._beside(".overlay.mp4") if self.save_overlay else captured.video
        if isinstance(result, RigCapture):
            notes = self._finish_on_rig(context, result, video)
        else:
            camera = result.camera if self.add_camera and not self._has_camera() else None
            notes = add_shot(context, self._name(), result.motions, camera, video, result.physics)
        if (self.add_camera or self._has_camera()) and (viewport := viewport_of(self, context)):
            viewport.look_through_camera()
        return [*notes, *result.notes]

    def _finish_on_rig(self, context: bpy.types.Context, result: "RigCapture", video: Path | None) -> list[str]:
        from ..addon.armature.characters import add_footage_camera, play_on
        from ..addon.scene.physics_record import record_physics
        from ..addon.scene.timing import at_scene_rate

        armature, scene, on_rig = find_armature(context, self._armature), context.scene, result.on_rig
        timed = replace(on_rig, motion=at_scene_rate(on_rig.motion, scene))
        notes = play_on(armature, timed, f"{self._name()} on {armature.name}", scene.frame_start)
        notes += record_physics(armature, result.physics, scene.frame_start, on_rig.motion.fps)
        if self.add_camera and not self._has_camera():
            add_footage_camera(context, on_rig, self._name(), video)
        return notes

    def _has_camera(self) -> bool:
        return bool(self.physics and self.embodied and self.use_scene_camera)

    def _path(self) -> Path:
        return Path(bpy.path.abspath(self.filepath)).absolute()

    def _name(self) -> str:
        return self._path().stem.removesuffix(".keypoints")

    def _beside(self, ending: str) -> Path:
        return self._path().parent / f"{self._name()}{ending}"


class MOTIONWRIGHT_FH_capture(bpy.types.FileHandler):
    """A video or a keypoint file that is dropped on the viewport is captured with the panel's settings."""

    bl_label = "Capture"
    bl_import_operator = "motionwright.capture"
    bl_file_extensions = ";".join([*sorted(VIDEO_SUFFIXES), ".json", ".csv"])

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return bool(context.area and context.area.type == "VIEW_3D")


CLASSES = (CaptureSettings, MOTIONWRIGHT_OT_capture, MOTIONWRIGHT_FH_capture)


def register() -> None:
    bpy.types.Scene.motionwright_capture = PointerProperty(type=CaptureSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_capture
