"""Which two rigs are the pair. The scene remembers them, since picking up a handle deselects them."""

import bpy

from ...motion.errors import MotionwrightError
from ..scene.selection import other_selected_armatures, selected_armature


def chosen_rigs(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The two selected rigs, the active one first; or the remembered two, unless two others are selected."""
    settings = context.scene.motionwright_pairs
    remembered = [rig for rig in (settings.first, settings.second) if is_in_scene(rig, context.scene)]
    active, selected = selected_armature(context), other_selected_armatures(context)
    if active and context.view_layer.objects.active.select_get():
        selected.insert(0, active)
    return selected if len(selected) > 1 and set(selected) != set(remembered) else remembered


def why_no_rigs(context: bpy.types.Context) -> str:
    """Empty if there is a pair to work on."""
    count = len(set(chosen_rigs(context)))
    if count != 2:
        return "Select only two characters" if count > 2 else "Select the two characters"
    return "Leave Edit Mode first" if context.mode.startswith("EDIT") else ""


def why_not_keyed(context: bpy.types.Context) -> str:
    are_keyed = all(rig.animation_data and rig.animation_data.action for rig in chosen_rigs(context))
    return why_no_rigs(context) or ("" if are_keyed else "Keep two pairs as keys first")


def find_rigs(context: bpy.types.Context, names: list[str]) -> list[bpy.types.Object]:
    rigs = [context.scene.objects.get(name) for name in names]
    if None in rigs:
        raise MotionwrightError(f"{names[rigs.index(None)]} was renamed or deleted while the job ran; run it again.")
    return rigs


def remember_rigs(scene: bpy.types.Scene, rigs: list[bpy.types.Object]) -> None:
    scene.motionwright_pairs.first, scene.motionwright_pairs.second = rigs


def is_in_scene(item: bpy.types.Object | None, scene: bpy.types.Scene) -> bool:
    """A deleted object lives on for as long as anything points at it."""
    return item is not None and scene.objects.get(item.name) == item
