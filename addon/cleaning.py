"""Cleaning up an armature: read what the job needs, and write what it changed."""

from dataclasses import dataclass, replace
from functools import partial

import bpy
import numpy as np

from ..jobs.clean import CleanOptions, clean
from ..jobs.comparison import before_and_after
from ..jobs.filling import FillResult, check_limits
from ..motion import rotations as rot
from ..motion.arrays import Bools
from ..motion.bridging import shifts
from ..motion.errors import MotionwrightError
from ..motion.motion import Motion
from .armature_reading import animated_frames, body_bones, playing_strips, read_motion
from .bone_maps import bone_map_of
from .contacts import read_contacts, write_contacts
from .patching import Patch, action_name, apply_patch, check_patchable, keeping_note
from .rig_keys import check_unedited, fingerprint, merged, rig_keys
from .splicing import without_modifiers
from .timing import scene_rate
from .worker import Task

_CONTEXT = 1.5  # seconds read on either side of the range
_UNSEEN = 2e-5  # radians or metres: a bone that changes less keeps its keys


@dataclass(frozen=True, eq=False)
class Cleaning:
    """A job between its reading and its writing. It holds no data-block, so it outlives an Undo.

    Attributes:
        task: The job, which needs no bpy.
        original: What it is given.
        read: The frames of `original` on the timeline.
        frames: Those to change.
        extent: The first and last time of the rig's animation.
        locks_feet: Whether the job goes by contacts, which are then worth storing.
    """

    task: Task
    original: Motion
    read: range
    frames: range
    extent: tuple[float, float]
    locks_feet: bool
    fingerprint: int

    def finish(self, armature: bpy.types.Object, result: FillResult) -> list[str]:
        """Give the armature a new action. Returns notes for the user."""
        check_patchable(armature)
        check_unedited(armature, self.fingerprint)
        inside = np.isin(self.read, self.frames)
        changed = np.outer(inside, _changed_joints(self.original, result.motion))
        patch = Patch(result.motion, np.array(self.read, dtype=float), changed, self.extent, generated=False)
        kept = keeping_note(armature)
        action, switched = apply_patch(armature, patch, action_name(armature, "Clean"))
        if self.locks_feet and result.motion.contacts is not None:
            write_contacts(armature, result.motion.contacts[inside], self.frames.start)
        first, last = self.frames[0], self.frames[-1]
        headline = f"{armature.name} plays the new action {action.name}, cleaned on frames {first} to {last}."
        return [headline, *before_and_after(result), *result.notes, *switched, *kept]


def prepare_clean(armature: bpy.types.Object, options: CleanOptions, *, obey_contacts: bool = True) -> Cleaning:
    """Read the motion and change nothing. The options' range and missing frames count as the timeline does."""
    check_patchable(armature)
    keys, animated, fps = rig_keys(armature), animated_frames(armature), scene_rate(bpy.context.scene)
    frames = _frames(armature.name, animated, options.frames)
    if outside := [frame for frame in options.missing if frame not in frames]:
        raise MotionwrightError(
            f"The missing frame {outside[0]} is outside the range; list frames from {frames[0]} to {frames[-1]}."
        )
    margin = len(animated) if playing_strips(armature) else round(_CONTEXT * fps)
    read = range(max(frames.start - margin, animated.start), min(frames.stop + margin, animated.stop))
    check_limits(np.ones((len(read), 1), dtype=bool), fps, read.start, "")

    chosen = [name for name in body_bones(armature).skeleton.names if options.joints is None or name in options.joints]
    with without_modifiers(armature):
        motion = read_motion(armature, read)
    options = replace(
        options,
        frames=range(frames.start - read.start, frames.stop - read.start),
        joints=[name for name in chosen if not (name in keys and keys[name].frozen)],
        missing=[int(frame) - read.start for frame in options.missing],
        contacts=read_contacts(armature, read) if obey_contacts else None,
        bone_map=bone_map_of(armature),
        first_frame=read.start,
    )
    times = merged(
        [np.array([animated[0], animated[-1]]), *(merged([each.own, each.generated]) for each in keys.values())]
    )
    task = partial(clean, motion, options)
    return Cleaning(task, motion, read, frames, (times[0], times[-1]), options.lock_feet, fingerprint(armature))


def _frames(name: str, animated: range, wanted: range | None) -> range:
    """The part of the `wanted` range that is animated."""
    if len(animated) < 2:
        raise MotionwrightError(f"{name} has no animation to clean up; select a rig that has an action.")
    if wanted is None:
        return animated
    frames = range(max(wanted.start, animated.start), min(wanted.stop, animated.stop))
    if not frames:
        raise MotionwrightError(
            f"Frames {wanted.start} to {wanted.stop - 1} are no stretch of the animation of {name}; "
            f"choose a range within {animated[0]} to {animated[-1]}."
        )
    return frames


def _changed_joints(before: Motion, after: Motion) -> Bools:
    turned = rot.angle_between(before.rotations, after.rotations)
    moved = np.abs(shifts(after) - shifts(before)).max(axis=-1)
    return ~(np.maximum(turned, moved) <= _UNSEEN).all(axis=0)  # a value that was no number has changed too
