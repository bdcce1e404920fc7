"""The meshes of a collection or a file as Blender shows them, less the characters' own."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import bpy
import numpy as np

from ...motion.arrays import Floats, Ints
from ...motion.errors import MotionwrightError
from ...motion.scene.meshes import Mesh
from ..armature.bone_maps import is_humanoid
from ..files.rig_files import visiting

COLLIDERS = "colliders"
"""In a .blend, a collection of this name, in any case, stands for the whole scene."""


def collection_meshes(collection: bpy.types.Collection) -> list[Mesh]:
    """On the current frame, whether or not the collection is hidden or in the scene."""
    return _meshes(collection.all_objects, bpy.context.scene.frame_current, f"The collection {collection.name}")


def file_meshes(path: Path) -> tuple[list[Mesh], list[str]]:
    """The meshes, and notes for the user."""
    with visiting(path) as (scene, objects):
        chosen = [each for each in scene.collection.children_recursive if _plain_name(each) == COLLIDERS]
        if chosen and path.suffix.lower() == ".blend":
            source = f"The Colliders collection of {path.name}"
            return _meshes(chosen[0].all_objects, scene.frame_current, source), [f"{source} was read, and no other."]
        return _meshes(objects, scene.frame_current, path.name), []


def _plain_name(collection: bpy.types.Collection) -> str:
    """Without the number that Blender adds to a name that is taken."""
    return str(collection.name).rstrip(".0123456789").lower()


def _meshes(objects: Iterable[bpy.types.Object], frame: int, source: str) -> list[Mesh]:
    # A scene of their own evaluates hidden objects too, and nothing else.
    scene = bpy.data.scenes.new("Motionwright")
    try:
        scene.frame_current = frame
        for item in _scenery(list(objects)):
            scene.collection.objects.link(item)
        scene.view_layers[0].update()
        meshes = list(_evaluated(scene.view_layers[0].depsgraph))
    finally:
        bpy.data.scenes.remove(scene)
    if not meshes:
        raise MotionwrightError(f"{source} has no faces but a character's; add the things that are to be touched.")
    return meshes


def _scenery(objects: list[bpy.types.Object]) -> list[bpy.types.Object]:
    """Without characters, what they wear or hold, their bones' shapes, and the cutters of Boolean modifiers."""
    is_character = cache(is_humanoid)
    tools: set[bpy.types.Object] = set()
    for item in bpy.data.objects:
        tools.update(bone.custom_shape for bone in (item.pose.bones if item.pose else ()))
        for modifier in item.modifiers:
            if modifier.type == "BOOLEAN":
                is_many = modifier.operand_type == "COLLECTION" and modifier.collection
                tools.update(modifier.collection.all_objects if is_many else [modifier.object])
    return [item for item in objects if item not in tools and not any(map(is_character, _movers(item)))]


def _movers(item: bpy.types.Object | None) -> Iterator[bpy.types.Object]:
    """An object, its parents, and whatever deforms or carries one of them."""
    while item:
        deformers = (each.object for each in item.modifiers if each.type == "ARMATURE")
        carriers = (each.target for each in item.constraints if each.type in ("CHILD_OF", "COPY_TRANSFORMS"))
        yield from filter(None, (item, *deformers, *carriers))
        item = item.parent


def _evaluated(depsgraph: bpy.types.Depsgraph) -> Iterator[Mesh]:
    """Curves, text and metaballs come as instances of a mesh."""
    arrays: dict[int, tuple[Floats, Ints]] = {}
    for instance in depsgraph.object_instances:
        if instance.object.type == "MESH" and instance.show_self:
            data = instance.object.data
            if (key := data.as_pointer()) not in arrays:
                arrays[key] = _arrays(data)
            if len(arrays[key][1]):
                yield Mesh(*arrays[key], np.array(instance.matrix_world))


def _arrays(mesh: bpy.types.Mesh) -> tuple[Floats, Ints]:
    vertices = np.empty(3 * len(mesh.vertices), np.float32)
    triangles = np.empty(3 * len(mesh.loop_triangles), np.int32)
    mesh.vertices.foreach_get("co", vertices)
    mesh.loop_triangles.foreach_get("vertices", triangles)
    return vertices.reshape(-1, 3), triangles.reshape(-1, 3)
