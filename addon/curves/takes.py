"""Takes: actions that one run made through the same keys. It imports little, since a panel asks at every redraw."""

from collections.abc import Sequence
from uuid import uuid4

import bpy

TAKE = "motionwright_take"
"""The custom property that makes an action one of a set."""
_VERSION = 1


def group_takes(actions: Sequence[bpy.types.Action]) -> None:
    """Make a set of several actions, and keep them all in the file."""
    group = uuid4().hex
    for number, action in enumerate(actions if len(actions) > 1 else (), start=1):
        action[TAKE], action.use_fake_user = {"version": _VERSION, "group": group, "number": number}, True


def takes_of(armature: bpy.types.Object) -> list[bpy.types.Action]:
    """In order, the set that the armature's action is one of; empty if there is none."""
    group = armature.animation_data and _group(armature.animation_data.action)
    takes = [action for action in bpy.data.actions if group and _group(action) == group]
    return sorted(takes, key=lambda action: action[TAKE]["number"])


def _group(action: bpy.types.Action | None) -> str | None:
    mark = action.get(TAKE, {}) if action else {}
    return mark["group"] if hasattr(mark, "to_dict") and mark.get("version") == _VERSION else None
