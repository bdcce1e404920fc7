"""Timeline markers on stretches of a rig's frames. The rig lists those made for it, so the user's are never touched."""

from collections.abc import Mapping

import bpy

from ...motion.arrays import Bools
from ...motion.math.signals import runs

_KEY, _VERSION = "motionwright_markers", 1


def replace_markers(armature: bpy.types.Object, stretches: Mapping[str, Bools], start: int) -> int:
    """Mark where each run of flags (T,) begins, counting from frame `start`. Returns how many markers that makes."""
    scene = bpy.context.scene
    _remove_ours(armature, scene.timeline_markers)
    owner = f" ({armature.name})" if sum(item.type == "ARMATURE" for item in scene.objects) > 1 else ""
    made = [
        scene.timeline_markers.new(f"{name} {start + first}-{start + stop - 1}{owner}", frame=int(start + first))
        for name, flags in stretches.items()
        for first, stop in runs(flags)
    ]
    for marker in made:
        marker.select = False  # or the next move of the user's own markers would take these along
    if made:
        armature[_KEY] = {"version": _VERSION, "markers": [{"name": each.name, "frame": each.frame} for each in made]}
    return len(made)


def _remove_ours(armature: bpy.types.Object, markers: bpy.types.TimelineMarkers) -> None:
    """One that has been renamed, moved or given a camera is the user's now."""
    ledger = armature.get(_KEY)
    if not hasattr(ledger, "to_dict") or ledger.get("version") != _VERSION:
        return
    present = {(marker.name, marker.frame): marker for marker in markers if not marker.camera}
    for entry in ledger["markers"]:
        if marker := present.pop((entry["name"], entry["frame"]), None):
            markers.remove(marker)
    del armature[_KEY]
