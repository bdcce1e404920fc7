"""Armatures for the made-up rigs, and a rig that Rigify generates from Blender's own metarig."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np

from ...addon.files.rig_files import open_rig
from ...motion.body.skeleton import Skeleton
from ...motion.math import rotations as rot
from .made_up_rigs import Convention

ROTATION_MODES = ("QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")

# In a process of its own, ended by force: once Rigify has generated a rig, the bpy module may hang on exit.
_GENERATE = """
import os, sys, bpy, addon_utils
try:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    addon_utils.enable("rigify", default_set=True)
    getattr(bpy.ops.object, sys.argv[1])()
    bpy.ops.pose.rigify_generate()
    bpy.ops.wm.save_as_mainfile(filepath=sys.argv[2])
except Exception:
    os._exit(1)
os._exit(0)
"""


def build_armature(
    skeleton: Skeleton, convention: Convention, rng: np.random.Generator | None = None, name: str = "Rig"
) -> bpy.types.Object:
    """An armature whose joints are the skeleton's in the world. With `rng`, all that should not matter is random."""
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    bpy.context.scene.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    armature.scale = (convention.unit,) * 3
    armature.rotation_euler.x = np.pi / 2 * convention.y_up
    turn = rot.inverse(rot.Y_UP_TO_Z_UP) if convention.y_up else rot.IDENTITY
    heads = rot.rotate(turn, skeleton.rest_positions) / convention.unit

    bpy.ops.object.mode_set(mode="EDIT")
    bones = [armature.data.edit_bones.new(bone_name) for bone_name in skeleton.names]
    for joint, bone in enumerate(bones):
        reach = rot.rotate(turn, np.array([0, 0, 0.08])) / convention.unit
        child = skeleton.parents.index(joint) if joint in skeleton.parents and not convention.points_up else None
        if rng and rng.random() < 0.3:
            reach, child = rng.normal(0, 0.05, 3) / convention.unit, None
        bone.head, bone.tail = heads[joint], heads[joint] + reach if child is None else heads[child]
        if joint:
            bone.parent = bones[skeleton.parents[joint]]
            bone.use_connect = (bone.parent.tail - bone.head).length == 0 and (joint > 1 or bool(rng))
        if rng:
            bone.roll = rng.uniform(-np.pi, np.pi)
    bpy.ops.object.mode_set(mode="OBJECT")
    if rng:
        for bone in armature.pose.bones:
            bone.rotation_mode = rng.choice(ROTATION_MODES)
    return armature


def generate_rigify(*, basic: bool = False) -> bpy.types.Object:
    """Replace the open file with Rigify's human, or its quicker basic one without face and fingers."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "rigify.blend")
        metarig = "armature_basic_human_metarig_add" if basic else "armature_human_metarig_add"
        subprocess.run([sys.executable, "-c", _GENERATE, metarig, path], capture_output=True, check=True, timeout=600)
        return open_rig(path)
