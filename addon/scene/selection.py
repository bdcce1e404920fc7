"""Finding the armature that the user means."""

import bpy

from ...motion.errors import MotionwrightError


def selected_armature(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active armature, or the one that deforms the active mesh."""
    active = context.view_layer.objects.active
    return active if active is None or active.type == "ARMATURE" else active.find_armature()


def other_selected_armatures(context: bpy.types.Context) -> list[bpy.types.Object]:
    """Those besides `selected_armature` that are selected, or deform a selected mesh."""
    found = {item if item.type == "ARMATURE" else item.find_armature() for item in context.view_layer.objects.selected}
    return sorted(found - {None, selected_armature(context)}, key=lambda item: item.name)


def find_armature(context: bpy.types.Context, name: str = "") -> bpy.types.Object:
    """The scene's armature of that name, or with no name the selected one."""
    armature = context.scene.objects.get(name) if name else selected_armature(context)
    if armature is None or armature.type != "ARMATURE":
        cause = f"The scene has no armature named {name}" if name else "No armature is selected"
        raise MotionwrightError(f"{cause}; select your character, or choose its armature by name.")
    return armature


def armature_names(owner: object, context: bpy.types.Context, typed: str) -> list[str]:
    """A search callback for a property that names an armature."""
    return [item.name for item in context.scene.objects if item.type == "ARMATURE"]
