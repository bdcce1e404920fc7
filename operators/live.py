"""Live: drive a rig from keypoints as they arrive, and record that to an action."""

import os
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty

from ..addon.runner import status, workers
from ..addon.scene.selection import find_armature
from ..jobs.live.options import IDLE, SIDE, LiveOptions
from ..motion.errors import MotionwrightError
from ._shared.job import JobOperator
from ._shared.options import options_of, values_of, with_options
from ._shared.properties import ARMATURE, absolute, path_property

if TYPE_CHECKING:
    from ..formats.keypoints.feeds.feed import Feed

_TELL_SECONDS = 0.25
_SCRIPT_IDLE = 5.0  # seconds; nobody is there to press Esc
_IDLE = replace(IDLE, unset=f"a wait for Esc, or in a script {_SCRIPT_IDLE:g} seconds")


@with_options(LiveOptions, SIDE, _IDLE, without=("height",))  # The rig keeps its own size.
class LiveProperties:
    """The operator's arguments, which the scene also stores for the panel."""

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
    read_existing: BoolProperty(
        name="Existing Files",
        description="Begin with the files that are in the folder already, not with the next one to come",
        options=set(),
    )


class LiveSettings(LiveProperties, bpy.types.PropertyGroup):
    scene_property = "motionwright_live"


class MOTIONWRIGHT_OT_live(LiveProperties, JobOperator, bpy.types.Operator):
    """Drive the selected character or hand from a tracker's keypoints as they arrive, until you press Esc"""

    bl_idname = "motionwright.live"
    bl_label = "Start Live"
    settings = "motionwright_live"
    poll_seconds = 0.005

    armature: ARMATURE

    def _start(self, context: bpy.types.Context, *, is_watched: bool) -> bool:
        from ..addon.live_session import LiveSession

        self._told_at = 0.0
        self._frame: int = context.scene.frame_current
        try:
            feed = self._feed(self.idle or (None if is_watched else _SCRIPT_IDLE))
            options, side = options_of(self, context, LiveOptions), values_of(self, SIDE)["side"]
            self._session = LiveSession(find_armature(context, self.armature), side, self.record)
            self._worker = workers.acquire(shares_stdin=self.source == "STDIN")
            self._session.start(self._worker, feed, options, is_watched=is_watched)
        except MotionwrightError as error:
            self._tell([str(error)], failed=True)
            return False
        return True

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        is_stopped = event.type == "ESC" and event.value == "PRESS"
        if not is_stopped and event.type != "TIMER":
            return {"PASS_THROUGH"}
        if is_stopped or self._worker.done():
            self._leave_modal(context)
            return self._conclude(context)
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

    def _wait(self) -> None:
        self._session.collect()
        super()._wait()

    def _conclude(self, context: bpy.types.Context) -> set[str]:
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
        return FolderFeed(absolute(self.directory), idle, not self.read_existing)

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
