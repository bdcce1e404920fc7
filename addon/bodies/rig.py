"""Our own rig: an armature with the SMPL-X add-on's bone names, and a mannequin skinned to it."""

import bpy
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.proportions import stature
from ...motion.body.skeleton import Skeleton
from ...motion.hands.anatomy import FINGER_FRAMES
from ...motion.hands.hand import MIRROR
from ...motion.hands.skeleton import FINGERS, TIP
from ...motion.math import rotations as rot
from ..scene.datablocks import add_object, object_mode
from ..scene.editors import show_keys
from .mannequin.fitting import Part, mannequin
from .mannequin.surfaces import close

ROOT = "root"
VERSION_KEY = "motionwright_rig_version"
_VERSION = 1
_POINTS_AT = {"pelvis": "spine1", "spine3": "neck"}
_SHELL_COLOURS = ((0.80, 0.56, 0.33), (0.30, 0.52, 0.72), (0.42, 0.62, 0.36), (0.76, 0.34, 0.30), (0.60, 0.46, 0.72))
_JOINT_COLOUR = (0.10, 0.075, 0.06)
_BONE_COLOURS = {"left": "THEME04", "right": "THEME01", "centre": "THEME09"}
_WEIGHT_STEPS = 64


def add_rig(context: bpy.types.Context, skeleton: Skeleton, name: str) -> bpy.types.Object:
    """Add an armature and its mannequin for an SMPL-layout skeleton, and select it. Each gets the next colour."""
    colour = sum(item.type == "ARMATURE" and VERSION_KEY in item.data for item in context.scene.objects)
    armature = add_armature(context, skeleton, name)
    parts = mannequin(skeleton)
    body = add_object(context, f"{name} Body", _mesh(parts, f"{name} Body", colour))
    _weigh(body, parts)
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    return armature


def add_armature(context: bpy.types.Context, skeleton: Skeleton, name: str) -> bpy.types.Object:
    """The bones alone. Each points at its child, and bends about its X axis."""
    object_mode(context)
    armature = add_object(context, name, bpy.data.armatures.new(name))
    armature.data[VERSION_KEY] = _VERSION
    armature.data.display_type = "STICK"
    armature.show_in_front = True
    for selected in context.selected_objects:
        selected.select_set(False)
    armature.select_set(True)
    context.view_layer.objects.active = armature

    bpy.ops.object.mode_set(mode="EDIT")
    bones = armature.data.edit_bones
    root = bones.new(ROOT)
    root.tail = (0, 0.2 * stature(skeleton), 0)
    root.use_deform = False
    for joint, (bone_name, parent) in enumerate(zip(skeleton.names, skeleton.parents, strict=True)):
        bone = bones.new(bone_name)
        bone.head = skeleton.rest_positions[joint]
        bone.tail = skeleton.rest_positions[joint] + _reach(skeleton, joint)
        bone.parent = bones[skeleton.names[parent]] if parent >= 0 else root
        bone.align_roll(_bends_toward(bone_name))
    bpy.ops.object.mode_set(mode="OBJECT")

    for bone in armature.data.bones:
        bone.color.palette = _BONE_COLOURS.get(bone.name.partition("_")[0], _BONE_COLOURS["centre"])
    show_keys(armature, skeleton.names)
    return armature


def _bends_toward(name: str) -> Floats:
    """Where a bone's Z axis points, so that a finger on either hand curls as it turns about X."""
    if name in FINGERS:
        return -FINGER_FRAMES[0 if "thumb" in name else 1, :, 2] * (1 if name.startswith("left") else MIRROR)
    return np.array((0.0, 0.0, 1.0) if name.endswith(("_ankle", "_foot")) else (0.0, -1.0, 0.0))


def _reach(skeleton: Skeleton, joint: int) -> Floats:
    """From a bone's head to its tail."""
    name, offsets, height = skeleton.names[joint], skeleton.offsets, stature(skeleton)
    children = [child for child, parent in enumerate(skeleton.parents) if parent == joint]
    if name in _POINTS_AT:
        reach = offsets[skeleton.names.index(_POINTS_AT[name])]
    elif name.endswith("_wrist"):
        reach = rot.normalize(offsets[joint]) * 0.055 * height
    elif children:
        reach = offsets[children[0]]
    elif name.endswith("_foot"):
        reach = rot.normalize(offsets[joint] * (1, 1, 0)) * 0.04 * height
    elif name == "head":
        reach = np.array([0, 0, height - skeleton.rest_positions[joint, 2]])
    else:
        reach = TIP * offsets[joint]
    # Blender deletes a bone of no length.
    return reach if np.linalg.norm(reach) > 1e-3 * height else np.array([0, 0, 0.01 * height])


def _mesh(parts: list[Part], name: str, colour: int) -> bpy.types.Mesh:
    points, quads = zip(*(close(part.grid) for part in parts), strict=True)
    firsts = np.cumsum([0, *map(len, points[:-1])])
    faces = np.concatenate([each + first for each, first in zip(quads, firsts, strict=True)])
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.concatenate(points).tolist(), [], faces.tolist(), shade_flat=False)
    colour %= len(_SHELL_COLOURS)
    mesh.materials.append(_material(f"Mannequin {colour + 1}", _SHELL_COLOURS[colour]))
    mesh.materials.append(_material("Mannequin Joints", _JOINT_COLOUR))
    materials = np.repeat([part.is_joint for part in parts], [len(each) for each in quads])
    mesh.polygons.foreach_set("material_index", materials.astype(np.int32))
    return mesh


def _weigh(body: bpy.types.Object, parts: list[Part]) -> None:
    first = 0
    for part in parts:
        for joint, weight in part.weights.items():
            grid = np.broadcast_to(weight, part.grid.shape[:2])
            # Blender takes one weight a call, so a few distinct weights are much faster than many.
            steps = np.round(np.append(grid, grid[[0, -1]].mean(axis=1)) * _WEIGHT_STEPS)
            group = body.vertex_groups.get(joint) or body.vertex_groups.new(name=joint)
            for step in np.unique(steps[steps > 0]):
                group.add((first + np.flatnonzero(steps == step)).tolist(), step / _WEIGHT_STEPS, "REPLACE")
        first += len(steps)


def _material(name: str, colour: tuple[float, float, float]) -> bpy.types.Material:
    if name in bpy.data.materials:
        return bpy.data.materials[name]
    material = bpy.data.materials.new(name)
    material.diffuse_color = (*colour, 1)
    material.roughness = 0.45
    if material.node_tree is None:  # before 5.0
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = material.diffuse_color
    shader.inputs["Roughness"].default_value = material.roughness
    return material
