"""A Motion as a new action on an armature."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import bpy
import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Floats
from ..motion.errors import MotionwrightError
from ..motion.key_reduction import Keys, reduce_keys
from ..motion.motion import Motion
from ..motion.rigs.posing import carried, repose
from ..motion.rigs.roles import OBJECT
from ..motion.rigs.tree import lineage
from . import rigify
from .actions import fcurves, find_curve, start_action, write_curve
from .armature_reading import animated_frames, body_bones, has_other_animation, playing_strips
from .bones import Bones, bones_at_rest, check_posable, rotations_of
from .curve_sampling import key_points, rotation_property
from .keys import curve_group
from .pose_channels import Channel, pose_channels

_AT_REST = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
}


@dataclass(frozen=True)
class Switch:
    """A property that must hold one value for the keys to show as they are meant."""

    path: str
    value: float
    index: int = 0

    def current(self, armature: bpy.types.Object) -> float:
        """The value that the property has now."""
        if self.path.endswith('"]'):  # a custom property, which as an enum would resolve to its item's name
            owner, _, name = self.path[:-2].rpartition('["')
            return float(armature.path_resolve(owner)[name])
        value = armature.path_resolve(self.path)
        return float(value if isinstance(value, int | float) else value[self.index])


def write_motion(
    armature: bpy.types.Object,
    motion: Motion,
    name: str,
    start: int = 1,
    *,
    bones: Collection[str] | None = None,
    keep_other_frames: bool = True,
    tolerance: float = 0.0,
    left_on: Collection[str] = (),
) -> bpy.types.Action:
    """Key one pose a frame from `start` in a copy of the armature's action, which keeps all its other curves.

    Whatever would override the keys is switched off in the new action: constraints on those bones, and Rigify's IK.

    Args:
        motion: On the skeleton that `read_motion` gives; or on some of the bones, by name, at their world positions.
        bones: The joints to key, by name; all of the motion's by default.
        keep_other_frames: Leave those bones' keys before and after the motion. Otherwise they go.
        tolerance: If above 0, write only as many Bezier keys as keep every joint within this many metres.
        left_on: The paths of switches to leave alone, such as those of limits that the motion keeps to.
    """
    check_posable(armature)
    frames = start + np.arange(len(motion), dtype=float)
    motion, channels, switches = _plan(armature, motion, frames, bones)
    reduces = tolerance > 0 and len(motion) > 2
    reduced = reduce_keys(motion, [channel.track for channel in channels], tolerance) if reduces else None
    old = animated_frames(armature)
    has_other_frames = keep_other_frames and len(old) > 1 and (old[0] < frames[0] or old[-1] > frames[-1])

    action = start_action(armature, name, copy=True)
    if has_other_frames and not fcurves(armature):
        armature.animation_data.action_extrapolation = "NOTHING"  # so that NLA strips play on around it
    action.use_frame_range = False
    armature.animation_data.action_blend_type, armature.animation_data.action_influence = "REPLACE", 1.0
    for switch in switches:
        if switch.path not in left_on:
            _hold(armature, switch, frames, has_other_frames)
    for number, channel in enumerate(channels):
        _write_channel(channel, frames, reduced[number] if reduced else None, has_other_frames)
    return action


def plan_keys(
    armature: bpy.types.Object, motion: Motion, frames: Floats, bones: Collection[str] | None
) -> tuple[list[Channel], list[Switch]]:
    """What `write_motion` would key on `frames`, and the switches that it would set. Nothing is changed."""
    return _plan(armature, motion, frames, bones)[1:]


def _plan(
    armature: bpy.types.Object, motion: Motion, frames: Floats, bones: Collection[str] | None
) -> tuple[Motion, list[Channel], list[Switch]]:
    """`plan_keys`, after the motion on the bones that the channels belong to."""
    written = set(motion.skeleton.names if bones is None else bones)
    rest = body_bones(armature)
    motion = _on_skeleton(armature, rest, motion)
    if rigify.is_rigify(armature):
        rest, motion = _on_controls(armature, motion)
        written = rigify.to_write(armature, written) | (written & {OBJECT})
    written = _with_dependents(armature, rest, motion, written)
    switches = [switch for switch in _switches(armature, written) if _is_needed(armature, switch)]
    return motion, pose_channels(armature, rest, motion, written, frames), switches


def _on_skeleton(armature: bpy.types.Object, rest: Bones, motion: Motion) -> Motion:
    skeleton, names = rest.skeleton, motion.skeleton.names
    if names == skeleton.names:
        return motion
    if names[0] == OBJECT or not set(names) <= set(skeleton.names):
        raise MotionwrightError(f"The bones of {armature.name} are not those that the motion was made for; try again.")
    placement = np.array(armature.matrix_world)
    turn = rotations_of(placement)
    rotations = rot.identity(len(motion), len(skeleton))
    rotations[:, 0] = turn
    joints = [skeleton.names.index(name) for name in names]
    rotations[:, joints] = motion.rotations
    rotations[:, joints, 1:] = motion.rotations[..., 1:] @ rot.quat_to_matrix(turn)
    translations = np.zeros((len(motion), len(skeleton), 3))
    if motion.translations is not None:
        translations[:, joints] = motion.translations @ rot.quat_to_matrix(turn)
    posed = Motion(skeleton, rotations, np.tile(placement[:3, 3], (len(motion), 1)), motion.fps, translations)
    return repose(posed, {}, {joints[0]: motion.root_positions})


def _on_controls(armature: bpy.types.Object, motion: Motion) -> tuple[Bones, Motion]:
    controls, torso = bones_at_rest(armature, rigify.controls(armature)), rigify.torso_leader(armature)
    leaders = [motion.skeleton.names.index(torso if name == "torso" else name) for name in controls.skeleton.names]
    return controls, carried(motion, controls.skeleton, leaders)


def _with_dependents(armature: bpy.types.Object, rest: Bones, motion: Motion, written: set[str]) -> set[str]:
    """Add the bones that cannot be left out: the rest of an IK chain, and the parent that moves a connected bone."""
    skeleton = rest.skeleton
    for joint in range(len(skeleton) - 1, 0, -1):
        bone = armature.pose.bones[skeleton.names[joint]]
        line = [skeleton.names[above] for above in lineage(skeleton, joint)[1:]]
        slides = motion.translations is not None and np.abs(motion.translations[:, joint]).max() > 1e-6
        if bone.name in written and bone.bone.use_connect and slides:
            written = written | set(line[-2:])
        for constraint in bone.constraints:
            chain = set(line[-getattr(constraint, "chain_count", 1) :])
            if not constraint.mute and chain & written:
                written = written | chain
    return written


def _switches(armature: bpy.types.Object, written: Collection[str]) -> Iterator[Switch]:
    if rigify.is_rigify(armature):
        yield from (Switch(path, value) for path, value in rigify.fk_switches(armature))
        for bone in rigify.to_rest(armature, written):
            for channel in ("location", rotation_property(bone)):
                yield from (
                    Switch(bone.path_from_id(channel), value, index) for index, value in enumerate(_AT_REST[channel])
                )
    for bone in armature.pose.bones:
        if bone.name in written:
            yield from (Switch(constraint.path_from_id("mute"), 1) for constraint in bone.constraints)


def _is_needed(armature: bpy.types.Object, switch: Switch) -> bool:
    if switch.path.endswith(("]", "mute")):
        return True  # keyed even when right already, so that the action plays whatever another one has left behind
    is_keyed = find_curve(armature, switch.path, switch.index) or has_other_animation(armature)
    return bool(is_keyed) or switch.current(armature) != switch.value


def _hold(armature: bpy.types.Object, switch: Switch, frames: Floats, keep_other_frames: bool) -> None:
    old = find_curve(armature, switch.path, switch.index)
    times, values = frames[:1], [switch.value]
    if keep_other_frames:
        times = np.array([frames[0] - 1, frames[0], frames[-1] + 1])
        before, after = (old.evaluate(time) if old else switch.current(armature) for time in times[::2])
        values = [before, switch.value, after]
        if old:
            _pin_other_frames(armature, switch.path, switch.index, frames, "Switches")
    _make_room(old, keep_other_frames)
    write_curve(
        armature, switch.path, switch.index, times, np.array(values), group="Switches", interpolation="CONSTANT"
    )


def _write_channel(channel: Channel, frames: Floats, keys: Keys | None, keep_other_frames: bool) -> None:
    owner, path, values = channel.target.id_data, channel.target.path_from_id(channel.name), channel.track.values
    group = curve_group(channel.target)
    kept = np.unique([0, len(frames) - 1]) if np.ptp(values, axis=0).max() < 1e-7 else slice(None)
    for index in range(values.shape[1]):
        if keep_other_frames:
            _pin_other_frames(owner, path, index, frames, group)
        _make_room(find_curve(owner, path, index), keep_other_frames)
        if keys is None:
            write_curve(owner, path, index, frames[kept], values[kept, index], group=group)
            continue
        left, right = (handles[:, index] + (frames[0], 0) for handles in keys.handles())
        curve = write_curve(
            owner,
            path,
            index,
            frames[keys.frames],
            keys.values[:, index],
            group=group,
            interpolation="BEZIER",
            handles=(left, right),
        )
        for key in curve.keyframe_points:
            if frames[0] <= key.co.x <= frames[-1]:
                key.handle_left_type = key.handle_right_type = "ALIGNED"


def _pin_other_frames(owner: bpy.types.Object, path: str, index: int, frames: Floats, group: str) -> None:
    """Key the old values between the new keys and the nearest old ones, which the new keys would otherwise pull."""
    curve = find_curve(owner, path, index)
    if curve is None and playing_strips(owner):
        return  # the values there come from NLA strips
    times = key_points(curve)[:, 0] if curve else np.zeros(0)
    before, after = times[times < frames[0]], times[times > frames[-1]]
    spans = (
        np.arange(np.floor(before[-1]) + 1 if len(before) else frames[0] - 1, frames[0]),
        np.arange(frames[-1] + 1, np.ceil(after[0]) if len(after) else frames[-1] + 2),
    )
    unkeyed = Switch(path, 0, index).current(owner)
    plays = curve and not curve.mute and not curve.is_empty
    pins = [
        (span, [curve.evaluate(time) if curve and plays else unkeyed for time in span]) for span in spans if len(span)
    ]
    nearest = np.flatnonzero(np.isin(times, [*before[-1:], *after[:1]])).tolist()
    for key in [curve.keyframe_points[each] for each in nearest] if curve else []:
        key.handle_left_type = key.handle_right_type = "FREE"  # automatic handles would turn to the new keys
    for span, values in pins:
        write_curve(owner, path, index, span, np.array(values), group=group)


def _make_room(curve: bpy.types.FCurve | None, keep_keys: bool) -> None:
    """Ready an old curve for new keys, which already contain what its modifiers did."""
    if curve is not None:
        curve.mute = False
        if curve.group:
            curve.group.mute = False
        for modifier in list(curve.modifiers):
            if not (keep_keys and modifier.type == "CYCLES"):
                curve.modifiers.remove(modifier)
        if not keep_keys:
            curve.keyframe_points.clear()
