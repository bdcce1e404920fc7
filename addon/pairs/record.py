"""The samples' record in the scene, as a plain custom property: it is saved with the file, and follows Undo.

version  1
shown    the sample on the rigs, from 1; 0 while they have the user's own pose
chosen   a flag for each sample
labels   JSON: a few words on each sample
people   two groups, which `samples.py` fills: the rig, its poses, and the values that a preview has replaced
"""

import json
from typing import Any

import bpy

from .couple import is_in_scene

KEY = "motionwright_pair_samples"
VERSION = 1


def record_of(scene: bpy.types.Scene) -> Any:
    """None unless there are samples that this version can read."""
    record = scene.get(KEY)
    return record if hasattr(record, "to_dict") and record.get("version") == VERSION else None


def why_no_samples(context: bpy.types.Context) -> str:
    """Empty if there are samples to show and keep."""
    if KEY not in context.scene:
        return "Sample first"
    if not record_of(context.scene):
        return "These samples are from another version of Motionwright; update, or sample again"
    if not all(is_in_scene(rig, context.scene) for rig in sampled_rigs(context.scene)):
        return "A character of these samples was deleted; sample again"
    return "Leave Edit Mode first" if context.mode.startswith("EDIT") else ""


def sampled_rigs(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    record = record_of(scene)
    return [person.get("rig") for person in record["people"]] if record else []


def sample_count(scene: bpy.types.Scene) -> int:
    record = record_of(scene)
    return len(record["chosen"]) if record else 0


def shown_number(scene: bpy.types.Scene) -> int:
    record = record_of(scene)
    return int(record["shown"]) if record else 0


def chosen_numbers(scene: bpy.types.Scene) -> list[int]:
    record = record_of(scene)
    return [number for number, flag in enumerate(record["chosen"], start=1) if flag] if record else []


def labels(scene: bpy.types.Scene) -> list[str]:
    return list(json.loads(record_of(scene)["labels"]))
