"""Actions and F-curves, the same on every Blender.

4.2 and 4.3 keep curves in `Action.fcurves`. From 4.4 they are in a channel bag per slot, and 5.0 has only that.
An `owner` is any data-block that can be animated.
"""

from typing import Any

import bpy
import numpy as np

from ..motion.arrays import Floats
from ..motion.errors import MotionwrightError

_SLOTTED = bpy.app.version >= (4, 4)
_KEY_FIELDS = {
    **dict.fromkeys(("co", "handle_left", "handle_right"), (np.float32, 2)),
    **dict.fromkeys(("back", "amplitude", "period"), (np.float32, 1)),
    **dict.fromkeys(("interpolation", "easing", "type", "handle_left_type", "handle_right_type"), (np.int32, 1)),
    **dict.fromkeys(("select_control_point", "select_left_handle", "select_right_handle"), (np.bool_, 1)),
}
_SAME_FRAME = 1e-3


def start_action(owner: bpy.types.ID, name: str, *, copy: bool = False) -> bpy.types.Action:
    """Give `owner` a new action: empty, or with `copy` a copy of its current one. The old one is kept in the file."""
    if owner.library:
        raise MotionwrightError(f"{owner.name} is linked from another file; make it local or a library override.")
    animation = owner.animation_data or owner.animation_data_create()
    if animation.use_tweak_mode:
        raise MotionwrightError(f"{owner.name} has an NLA strip open for editing; press Tab in the NLA editor first.")
    old = animation.action
    slot = animation.action_slot if _SLOTTED and old and copy else None
    action = old.copy() if old and copy else bpy.data.actions.new(name)
    action.name = name
    if old and not old.library:
        old.use_fake_user = True
    animation.action = action
    if _SLOTTED:
        animation.action_slot = action.slots[slot.identifier] if slot else action.slots.new(owner.id_type, owner.name)
    return action


def fcurves(owner: bpy.types.ID) -> list[bpy.types.FCurve]:
    """The curves with which `owner`'s action animates it."""
    channels = _channels(owner)
    return list(channels.fcurves) if channels else []


def find_curve(owner: bpy.types.ID, data_path: str, index: int = 0) -> bpy.types.FCurve | None:
    channels = _channels(owner)
    return channels.fcurves.find(data_path, index=index) if channels else None


def write_curve(
    owner: bpy.types.ID,
    data_path: str,
    index: int,
    frames: Floats,
    values: Floats,
    *,
    group: str = "",
    interpolation: str = "LINEAR",
    key_type: str = "KEYFRAME",
    handles: tuple[Floats, Floats] | None = None,
) -> bpy.types.FCurve:
    """Key `values` (N,) on rising `frames` (N,) in `owner`'s action, in bulk.

    They replace the keys from the first frame to the last; those outside stay as they were.
    `handles` are the left and right Bezier handles (N, 2) as frame and value; without them Blender places its own.
    """
    curve = find_curve(owner, data_path, index) or _new_curve(owner, data_path, index, group)
    points = np.stack([frames, values], axis=-1)
    left, right = handles or (points, points)
    handle_type = _code("handle_left_type", "FREE" if handles else "AUTO_CLAMPED")
    fields: dict[str, Any] = {
        "co": points,
        "handle_left": left,
        "handle_right": right,
        "interpolation": _code("interpolation", interpolation),
        "type": _code("type", key_type),
        "handle_left_type": handle_type,
        "handle_right_type": handle_type,
    }
    keys = curve.keyframe_points
    old_count = len(keys)
    keys.add(len(points))
    if not old_count:
        for name, value in fields.items():
            dtype, width = _KEY_FIELDS[name]
            keys.foreach_set(name, np.broadcast_to(value, (len(points), width)).astype(dtype, order="C").ravel())
    else:
        columns = {name: _read(keys, name) for name in _KEY_FIELDS}
        for name, value in fields.items():
            columns[name][old_count:] = value
        old_frames = columns["co"][:old_count, 0]
        before = np.flatnonzero(old_frames < frames[0] - _SAME_FRAME)
        after = np.flatnonzero(old_frames > frames[-1] + _SAME_FRAME)
        order = np.concatenate([before, np.arange(old_count, len(keys)), after])
        keys.clear()
        keys.add(len(order))
        for name, column in columns.items():
            keys.foreach_set(name, column[order].ravel())
    curve.update()
    owner.update_tag(refresh={"TIME"})
    return curve


def _channels(owner: bpy.types.ID, *, create: bool = False) -> Any:
    """Whatever has the `fcurves` and `groups` for `owner`, or None."""
    animation = owner.animation_data
    action = animation and animation.action
    if not action or not _SLOTTED:
        return action
    if create and not action.layers:
        action.layers.new("Layer")
    if create and not action.layers[0].strips:
        action.layers[0].strips.new(type="KEYFRAME")
    if not (animation.action_slot and action.layers and action.layers[0].strips):
        return None
    return action.layers[0].strips[0].channelbag(animation.action_slot, ensure=create)


def _new_curve(owner: bpy.types.ID, data_path: str, index: int, group: str) -> bpy.types.FCurve:
    channels = _channels(owner, create=True)
    curve = channels.fcurves.new(data_path, index=index)
    if group:
        curve.group = channels.groups.get(group) or channels.groups.new(group)
    return curve


def _read(keys: Any, name: str) -> Any:
    dtype, width = _KEY_FIELDS[name]
    column = np.empty(len(keys) * width, dtype)
    keys.foreach_get(name, column)
    return column.reshape(-1, width)


def _code(field: str, item: str) -> int:
    return int(bpy.types.Keyframe.bl_rna.properties[field].enum_items[item].value)
