"""Blender's end of a live session: it shows the poses that the child sends, and keeps them for the recording."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ..formats.keypoints.feeds.feed import Feed
from ..formats.mocap.bvh import bvh_text
from ..jobs.live.options import LiveOptions
from ..jobs.live.recording import Recording
from ..jobs.live.session import Shown, send_poses
from ..motion.errors import MotionwrightError
from .armature.characters import play_on
from .armature.grippers import describe, obeyed_limits, target_of
from .armature.live_posing import Poser
from .curves.actions import check_keyable
from .runner.worker import Worker
from .scene.datablocks import all_or_nothing, object_mode
from .scene.timing import at_scene_rate

_SPARSEST, _SPARSEST_RECORDED = 15, 3  # frames to each that is solved


class LiveSession:
    """The recording is kept here and not in the child, so that it outlives whatever happens to the child.

    Attributes:
        latest: The last pose that came.
    """

    def __init__(self, armature: bpy.types.Object, side: str | None, records: bool) -> None:
        if records:
            check_keyable(armature)
        self.latest: Shown | None = None
        self._uid, self._target = armature.session_uid, target_of(armature, side)
        self._left_on = obeyed_limits(armature, self._target)
        self._recording = Recording() if records else None
        self._poser: Poser | None = None

    def start(self, worker: Worker, feed: Feed, options: LiveOptions, *, is_watched: bool) -> None:
        """A rig that is watched keeps up with the tracker, though never so sparsely as to spoil a recording."""
        sparsest = 1 if not is_watched else _SPARSEST_RECORDED if self._recording else _SPARSEST
        self._outbox = worker.outbox()
        worker.start(partial(send_poses, feed, options, self._target, self._outbox, sparsest))

    def collect(self) -> bool:
        """Take in what the child has sent. True if there was a pose."""
        arrived = self._outbox.collect()
        for self.latest in arrived:
            if self._recording:
                self._recording.add(self.latest)
        return bool(arrived)

    def show(self) -> None:
        armature = self._armature()
        if self.latest is None or armature.mode == "EDIT":
            return
        with self._same_bones():
            if self._poser is None or self._poser.bones != self.latest.bones:
                self.restore()
                self._poser = Poser(armature, self.latest.motion, self.latest.bones, self._left_on)
            self._poser.show(armature, self.latest.motion)

    def restore(self) -> None:
        """Give the rig the pose that it had, as far as it is still there."""
        poser, self._poser = self._poser, None
        with suppress(MotionwrightError), self._same_bones():
            if poser:
                poser.restore(self._armature())

    def finish(self, context: bpy.types.Context) -> list[str]:
        """Write the recording, if there is one. There must have been a pose."""
        assert self.latest
        if self._recording is None:
            return [f"Followed {self.latest.frame + 1} frames, without recording.", *self.latest.notes]
        armature, scene, result = self._armature(), context.scene, self._recording.result()
        if armature.mode == "EDIT":
            object_mode(context)
        timed = replace(result, motion=at_scene_rate(result.motion, scene))
        with self._same_bones(), all_or_nothing():
            notes = play_on(armature, timed, f"Live on {armature.name}", scene.frame_start, left_on=self._left_on)
        return [*notes, *describe(self._target), *result.notes]

    def rescue(self) -> list[str]:
        """Save a recording that could not be keyed, since the performance cannot be had again, and say where."""
        if self._recording is None or self.latest is None:
            return []
        try:
            path = Path(tempfile.mkdtemp(prefix="motionwright-live-"), "recording.bvh")
            path.write_text(bvh_text(self._recording.result().motion), encoding="utf-8")
        except (OSError, MotionwrightError) as error:
            return [f"The recording could not be saved either: {error}"]
        return [f"The recording is saved as {path}; Retarget puts it on a rig."]

    def _armature(self) -> Any:
        """Looked up anew, since the user may rename it or undo."""
        armature = next((item for item in bpy.data.objects if item.session_uid == self._uid), None)
        if armature is None:
            raise MotionwrightError("The rig was deleted, so Live stopped; select a rig and start again.")
        return armature

    @contextmanager
    def _same_bones(self) -> Iterator[None]:
        try:
            yield
        except (KeyError, ValueError) as error:
            raise MotionwrightError("The rig's bones were changed, so Live stopped; start it again.") from error
