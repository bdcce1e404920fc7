"""The meshes that an armature moves, read at rest for the character's extent."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...motion.arrays import Floats, Ints
from ...motion.body.extent import Extent
from ...motion.errors import MotionwrightError
from ...motion.rigs.skin import Skin, skin_extent
from .bone_maps import bone_map_of
from .bones import Bones, matrices

_SHAPING = ("MIRROR", "SUBSURF", "SOLIDIFY", "MASK", "ARRAY", "SKIN", "BEVEL")  # the modifiers that count
_FEW, _CELL = 4000, 0.012  # A mesh of more vertices keeps one in each cube of this many leg lengths.
_SAME_POSITION = 0.002  # leg lengths


def read_extent(armature: bpy.types.Object, bones: Bones) -> Extent | None:
    """None for an armature that is no humanoid, or moves no mesh that is rendered."""
    items = sorted(_meshes_of(armature), key=lambda item: item.name)
    if not items:
        return None
    skeleton = bones.skeleton
    try:
        joints = bone_map_of(armature).joints(skeleton)
    except MotionwrightError:
        return None
    leg = skeleton.rest_positions[joints["left_ankle"]] - skeleton.rest_positions[joints["left_hip"]]
    length = float(np.linalg.norm(leg))
    if not length:
        return None
    down = np.eye(3)[np.abs(leg).argmax()] * np.sign(leg)
    carriers, parts, count = _carriers(armature, bones, joints, length), [], 0
    for item in items:
        placement, parent_bone = _placement(item, armature)
        with _at_rest(item) as mesh:
            points = _array(mesh.vertices, "co", np.float32, 3) @ np.array(placement)[:3, :3].T
            points = bones.scale * (points + np.array(placement.translation))
            picked = _thinned(points, _CELL * length, down)
            is_skinned = _is_skinned(item, armature) and bool(item.vertex_groups)
            if is_skinned:
                deforming = {bone.name: carriers[bone.name] for bone in armature.data.bones if bone.use_deform}
                moved_by = _strongest(mesh, picked, [deforming.get(group.name, 0) for group in item.vertex_groups])
            else:
                moved_by = np.full(len(picked), carriers.get(parent_bone, 0))
            islands = count + _islands(len(points), _array(mesh.edges, "vertices", np.int32, 2))[picked]
        parts.append((points[picked], moved_by, islands, np.full(len(picked), not is_skinned)))
        count += len(points)
    return skin_extent(Skin(*map(np.concatenate, zip(*parts, strict=True))), skeleton, joints)


def _meshes_of(armature: bpy.types.Object) -> Iterator[bpy.types.Object]:
    for item in bpy.data.objects:
        if item.type == "MESH" and item.users_collection and not item.hide_render:
            is_moved = _is_skinned(item, armature) or (item.parent and _placement(item, armature)[1])
            if is_moved and not all(collection.hide_render for collection in item.users_collection):
                yield item


def _is_skinned(item: bpy.types.Object, armature: bpy.types.Object) -> bool:
    by_modifier = any(each.type == "ARMATURE" and each.object == armature for each in item.modifiers)
    return by_modifier or (item.parent == armature and item.parent_type == "ARMATURE")


def _placement(item: bpy.types.Object, armature: bpy.types.Object) -> tuple[Matrix, str]:
    """An object's matrix in the armature's space at rest, and the bone that it hangs from, if any."""
    local, above = Matrix(), item
    while above.parent:
        local = above.matrix_parent_inverse @ above.matrix_basis @ local
        if above.parent == armature:
            bone = armature.data.bones.get(above.parent_bone) if above.parent_type == "BONE" else None
            if bone and not bone.use_relative_parent:
                local = bone.matrix_local @ Matrix.Translation((0, bone.length, 0)) @ local
            return local, bone.name if bone else ""
        above = above.parent
    return armature.matrix_world.inverted_safe() @ item.matrix_world, ""


def _carriers(armature: bpy.types.Object, bones: Bones, joints: dict[str, int], leg: float) -> dict[str, int]:
    """Each bone's joint in the skeleton. A control rig's constrained bones follow the mapped bone that they lie on."""
    mapped = [joint for role, joint in joints.items() if role != "root"]
    heads = bones.scale * matrices(armature.data.bones, "matrix_local")[:, :3, 3]
    distances = np.linalg.norm(heads[:, None] - bones.skeleton.rest_positions[mapped], axis=-1)
    index, carriers = {name: joint for joint, name in enumerate(bones.skeleton.names)}, dict[str, int]()
    for bone, apart in zip(armature.data.bones, distances, strict=True):
        above = carriers[bone.parent.name] if bone.parent else 0
        follows = index.get(bone.name) not in mapped and apart.min() < _SAME_POSITION * leg
        if follows and (bone.name not in index or armature.pose.bones[bone.name].constraints):
            carriers[bone.name] = mapped[apart.argmin()]
        elif bone.parent and above != index.get(bone.parent.name):
            carriers[bone.name] = index[bone.name] if index.get(bone.name) in mapped else above
        else:
            carriers[bone.name] = index.get(bone.name, above)
    return carriers


@contextmanager
def _at_rest(item: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """An object's mesh with its shape keys and the modifiers that shape it, but not posed or simulated."""
    keys = item.data.shape_keys.key_blocks[1:] if item.data.shape_keys else ()
    if not any(key.value for key in keys) and not any(each.type in _SHAPING for each in item.modifiers):
        yield item.data
        return
    scene, copy = bpy.data.scenes.new("Motionwright"), item.copy()
    try:
        copy.animation_data_clear()
        copy.parent, copy.hide_viewport = None, False
        for modifier in copy.modifiers:
            modifier.show_viewport = modifier.show_render and modifier.type in _SHAPING
            if modifier.type == "SUBSURF":
                modifier.levels = min(modifier.render_levels, int(len(item.data.vertices) < 5 * _FEW))
        scene.frame_current = bpy.context.scene.frame_current
        scene.collection.objects.link(copy)
        scene.view_layers[0].update()
        yield copy.evaluated_get(scene.view_layers[0].depsgraph).data
    finally:
        bpy.data.scenes.remove(scene)
        bpy.data.objects.remove(copy)


def _array(collection: bpy.types.bpy_prop_collection, name: str, kind: type, width: int) -> Any:
    flat: Any = np.empty(width * len(collection), kind)
    collection.foreach_get(name, flat)
    return flat.reshape(-1, width)


def _thinned(points: Floats, cell: float, down: Floats) -> Ints:
    """The indices of the lowest point in each cell, since Blender gives weights only a vertex at a time."""
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(finite) <= _FEW:
        return finite
    order = finite[np.argsort(-points[finite] @ down, kind="stable")]
    cells = np.clip(np.floor(points[order] / cell), -5e5, 5e5).astype(np.int64) @ np.array([1, 2**20, 2**40])
    return np.sort(order[np.unique(cells, return_index=True)[1]])


def _strongest(mesh: bpy.types.Mesh, picked: Ints, joint_of_group: list[int]) -> Ints:
    """The joint with the most weight on each picked vertex; 0 for none."""
    vertices, joints, strongest = mesh.vertices, dict(enumerate(joint_of_group)), []
    for index in picked.tolist():
        weights = {0: 0.0}
        for each in vertices[index].groups:
            if joint := joints.get(each.group):
                weights[joint] = weights.get(joint, 0.0) + each.weight
        strongest.append(max(weights, key=weights.__getitem__))
    return np.array(strongest, dtype=int)


def _islands(count: int, edges: Ints) -> Ints:
    """For each vertex, the lowest index of those that `edges` (E, 2) connect it to."""
    labels, (first, second) = np.arange(count, dtype=np.int32), edges.T
    while len(first):
        np.minimum.at(labels, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := labels[labels], labels):
            labels = above
        first, second = labels[first], labels[second]
        first, second = first[first != second], second[first != second]
    return labels.astype(int)
