"""Live: drive a rig from keypoints as they arrive, and record that to an action."""

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntVectorProperty, PointerProperty

from ..addon.preferences import network_settings
from ..addon.runner import status, workers
from ..addon.scene.selection import find_armature
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator
from ._shared.properties import ARMATURE, path_property
from .capture import CaptureProperties

if TYPE_CHECKING:
    from ..formats.keypoints.feeds.feed import Feed
    from ..jobs.live.options import LiveOptions

_POLL_SECONDS, _TELL_SECONDS = 0.005, 0.25
_SCRIPT_IDLE = 5.0  # seconds; nobody is there to press Esc
_FOCAL, _LAYOUT = (CaptureProperties.__annotations__[name] for name in ("focal", "joint_layout"))

SIDE = EnumProperty(
    name="Hand",
    description="Which of the person's hands a hand-like rig follows",
    items=(
        ("AUTO", "Automatic", "The one that the rig is built like, or the only one there is"),
        ("LEFT", "Left", "The person's left hand"),
        ("RIGHT", "Right", "The person's right hand"),
    ),
    options=set(),
)


def chosen_side(side: str) -> str | None:
    return None if side == "AUTO" else side.lower()


class LiveProperties:
    """The operator's arguments, which the scene also stores for the panel. `options` keeps them from being keyed."""

    source: EnumProperty(
        name="Source",
        description="Where the keypoints arrive",
        items=(
            ("FOLDER", "Folder", "A folder into which OpenPose writes a JSON file a frame"),
            ("STDIN", "Stream", "Blender's standard input, with a JSON line a frame: start it as `tracker | blender`"),
        ),
        options=set(),
    )
    directory: path_property("Folder", "The folder that the tracker writes into", "DIR_PATH")
    record: BoolProperty(
        name="Record", description="Keep the motion as a new action when Live stops", default=True, options=set()
    )
    physics: BoolProperty(
        name="Physics",
        description="Show a simulated body that follows the keypoints, so that it has weight. It is much more work",
        options=set(),
    )
    read_existing: BoolProperty(
        name="Existing Files",
        description="Begin with the files that are in the folder already, not with the next one to come",
        options=set(),
    )
    idle: FloatProperty(
        name="Stop After (s)",
        description="Stop when no frame has come for this many seconds. 0 waits for Esc, or in a script for 5 seconds",
        min=0,
        soft_max=60,
        step=100,
        precision=1,
        options=set(),
    )
    side: SIDE
    fps: FloatProperty(
        name="Frame Rate",
        description="The frames a second that the tracker delivers. 0 takes what the stream states, or else 30",
        min=0,
        soft_max=120,
        step=100,
        options=set(),
    )
    size: IntVectorProperty(
        name="Size",
        description="The camera's width and height in pixels. 0 takes what the stream states, or else guesses",
        size=2,
        min=0,
        subtype="XYZ",
        options=set(),
    )
    focal: _FOCAL
    joint_layout: _LAYOUT


class LiveSettings(LiveProperties, bpy.types.PropertyGroup):
    pass


class MOTIONWRIGHT_OT_live(LiveProperties, JobOperator, bpy.types.Operator):
    """Drive the selected character or hand from a tracker's keypoints as they arrive, until you press Esc"""

    bl_idname = "motionwright.live"
    bl_label = "Start Live"
    settings = "motionwright_live"

    armature: ARMATURE

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not any(map(self._is_given, self._property_names())):
            self._take_settings(context)
        if not self._begin(context, is_watched=False):
            return {"CANCELLED"}
        try:
            while not self._worker.done():
                self._session.collect()
                time.sleep(_POLL_SECONDS)
        except BaseException:
            workers.stop()
            raise
        return self._end(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._take_settings(context)
        if bpy.app.background:
            return self.execute(context)
        if not self._begin(context, is_watched=True):
            return {"CANCELLED"}
        self._told_at = 0.0
        self._frame: int = context.scene.frame_current
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        self._show_progress(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        is_stopped = event.type == "ESC" and event.value == "PRESS"
        if not is_stopped and event.type != "TIMER":
            return {"PASS_THROUGH"}
        if is_stopped or self._worker.done():
            self._leave_modal(context)
            return self._end(context)
        try:
            # A change of frame plays the rig's old action over the pose.
            if self._session.collect() or context.scene.frame_current != self._frame:
                self._session.show()
                self._frame = context.scene.frame_current
        except MotionwrightError as error:
            super().cancel(context)
            self._session.restore()
            return self._fail(error)
        if time.monotonic() - self._told_at > _TELL_SECONDS:
            self._show_progress(context)
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        super().cancel(context)
        self._session.restore()
        for note in self._session.rescue():
            print(f"Motionwright: {note}")  # The window that would show it may be closing.

    def _begin(self, context: bpy.types.Context, *, is_watched: bool) -> bool:
        from ..addon.live_session import LiveSession

        try:
            feed, options = self._feed(self.idle or (None if is_watched else _SCRIPT_IDLE)), self._options(context)
            self._session = LiveSession(find_armature(context, self.armature), chosen_side(self.side), self.record)
            self._worker = workers.acquire(shares_stdin=self.source == "STDIN")
            self._session.start(self._worker, feed, options, is_watched=is_watched)
        except MotionwrightError as error:
            self._tell([str(error)], failed=True)
            return False
        return True

    def _end(self, context: bpy.types.Context) -> set[str]:
        """Stop the child and keep what it has sent, even if it has failed since."""
        faults = []
        try:
            if self._worker.done():
                self._worker.result()
        except MotionwrightError as error:
            faults.append(str(error))
        self._session.collect()
        workers.stop()
        self._session.restore()
        if self._session.latest is None:
            self._tell(
                faults or ["Live was stopped before anybody was seen; nothing has changed."], failed=bool(faults)
            )
            return {"CANCELLED"}
        try:
            self._tell([*self._session.finish(context), *faults])
        except MotionwrightError as error:
            return self._fail(error)
        return {"FINISHED"}

    def _fail(self, error: MotionwrightError) -> set[str]:
        self._tell([" ".join([str(error), *self._session.rescue()])], failed=True)
        return {"CANCELLED"}

    def _feed(self, idle: float | None) -> "Feed":
        from ..formats.keypoints.feeds.folder import FolderFeed
        from ..formats.keypoints.feeds.stream import StreamFeed

        if self.source == "STDIN":
            if os.isatty(0):
                raise MotionwrightError(
                    "Nothing is piped into Blender; start it as `tracker | blender`, or use a folder."
                )
            return StreamFeed(idle=idle)
        if not self.directory:
            raise MotionwrightError("No folder is chosen; pick the tracker's under Live in the sidebar.")
        return FolderFeed(Path(bpy.path.abspath(self.directory)).absolute(), idle, not self.read_existing)

    def _options(self, context: bpy.types.Context) -> "LiveOptions":
        from ..jobs.live.options import LiveOptions

        if any(self.size) and not all(self.size):
            raise MotionwrightError("Give both the picture's width and its height, or leave both at 0.")
        provider, models = network_settings(context)
        return LiveOptions(
            fps=round(self.fps, 4) or None,
            size=(self.size[0], self.size[1]) if all(self.size) else None,
            layout=self.joint_layout or None,
            focal=self.focal or None,
            physics=self.physics,
            provider=provider,
            models=models,
        )

    def _show_progress(self, context: bpy.types.Context) -> None:
        latest, self._told_at = self._session.latest, time.monotonic()
        step = (
            f"{'Recording' if self.record else 'Following'} frame {latest.frame}" if latest else "Waiting for somebody"
        )
        if status.running is None or status.running.step != step:
            status.running = status.Running(self._idname(), step=step)
            context.workspace.status_text_set(f"Live: {step}. Esc to stop")
            status.redraw()


CLASSES = (LiveSettings, MOTIONWRIGHT_OT_live)


def register() -> None:
    bpy.types.Scene.motionwright_live = PointerProperty(type=LiveSettings)


def unregister() -> None:
    del bpy.types.Scene.motionwright_live
