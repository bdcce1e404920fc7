"""Change an SMPL body's shape, from its sliders or from a motion file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np

from ...formats.mocap.motion_file import MotionFile
from ...jobs.edit.import_motion import joint_for_joint
from ...jobs.edit.retarget import RetargetResult
from ...motion.arrays import Floats
from ...motion.body.body_model import JOINT_NAMES
from ...motion.body.skeleton import Skeleton
from ...motion.errors import MotionwrightError
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ..armature.bones import rotations_of
from .smpl_data import BODY_KEY, BODY_VERSION, SLIDERS, shape_key_name


def set_shape(context: bpy.types.Context, armature: bpy.types.Object, betas: Sequence[float]) -> None:
    """Give the mesh this shape, and move the joints to match. Bones keep their axes, so actions stay valid."""
    stored = armature.data[BODY_KEY]
    if stored["version"] > BODY_VERSION:
        raise MotionwrightError(f"{armature.name} was made by a newer Motionwright. Update the extension.")
    shape = np.zeros(stored["betas"])
    shape[: len(betas)] = list(betas)[: len(shape)]
    with _editing(context, armature):
        for bone in armature.data.edit_bones:
            if bone.name in stored["bones"]:
                head = np.array([1, *shape]) @ np.reshape(stored["bones"][bone.name], (-1, 3))
                bone.head, bone.tail = head, head + np.array(bone.tail - bone.head)
    for child in armature.children:
        keys = child.data.shape_keys if child.type == "MESH" else None
        for index, value in enumerate(shape):
            if keys and (key := keys.key_blocks.get(shape_key_name(index))):
                key.value = value


def take_shape(armature: bpy.types.Object, person: MotionFile) -> RetargetResult:
    """Set the sliders to a file's betas, and give its motion on the body that results."""
    if person.shape:
        armature.motionwright_shape = np.pad(person.shape.betas, (0, SLIDERS))[:SLIDERS]
    bones = [armature.data.bones.get(name) for name in JOINT_NAMES[armature.data[BODY_KEY]["model"]]]
    if not all(bones) or any(bone.parent not in bones for bone in bones[1:]):
        raise MotionwrightError(f"{armature.name} no longer has the model's bones. Use Retarget, or add a new body.")
    parents = (-1, *(bones.index(bone.parent) for bone in bones[1:]))
    skeleton = Skeleton(tuple(bone.name for bone in bones), parents, np.array([bone.head_local for bone in bones]))
    notes = (*person.notes, "Set the shape sliders from the file's betas.")
    motion = _carried(joint_for_joint(person.motion, skeleton), np.array(armature.matrix_world))
    return RetargetResult(motion, frozenset(skeleton.names), None, notes)


def _carried(motion: Motion, placement: Floats) -> Motion:
    """A motion in an object's own space, as it is in the world."""
    rotations = motion.rotations.copy()
    rotations[..., 1:] = rot.rotate(rotations_of(placement), rotations[..., 1:])
    rest, root = (
        each @ placement[:3, :3].T + placement[:3, 3]
        for each in (motion.skeleton.rest_positions, motion.root_positions)
    )
    return Motion(replace(motion.skeleton, rest_positions=rest), rotations, root, motion.fps)


@contextmanager
def _editing(context: bpy.types.Context, armature: bpy.types.Object) -> Iterator[None]:
    """Edit the armature's bones, then leave the selection, the mode and its visibility as they were."""
    objects = context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    mode = active.mode if active else "OBJECT"
    hidden, mirrored = armature.hide_get(), armature.data.use_mirror_x
    # Each change of mode would work out the visible mesh's hundreds of drivers again.
    meshes = [child for child in armature.children if not child.hide_viewport]
    try:
        armature.hide_set(False)
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        objects.active, armature.data.use_mirror_x = armature, False
        for mesh in meshes:
            mesh.hide_viewport = True
        bpy.ops.object.mode_set(mode="EDIT")
        yield
        bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        for mesh in meshes:
            mesh.hide_viewport = False
        objects.active, armature.data.use_mirror_x = active, mirrored
        for item in (armature, *selected):
            item.select_set(item in selected)
        armature.hide_set(hidden)
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)
