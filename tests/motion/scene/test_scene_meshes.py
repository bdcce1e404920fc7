"""What Blender shows is what is solid."""

import numpy as np
import pytest

pytest.importorskip("bpy")

from motionwright import MotionwrightError
from motionwright.addon.bodies.mannequins import add_mannequin
from motionwright.addon.files.scene_files import quiet
from motionwright.addon.scene.meshes import collection_meshes
from motionwright.commands.files.scene_input import read_scene
from motionwright.motion.scene.from_meshes import scenery_of


def cube(bpy, location, size=0.5):
    bpy.ops.mesh.primitive_cube_add(size=size, location=location)
    return bpy.context.object


def collect(bpy, name, *objects):
    collection = bpy.data.collections.new(name)
    bpy.context.scene.collection.children.link(collection)
    for item in objects:
        item.users_collection[0].objects.unlink(item)
        collection.objects.link(item)
    return collection


@pytest.fixture
def tops(feel):
    """The heights of a scene at places along the X axis; -inf over nothing."""
    return lambda scene, *places: 9 - feel(scene, [(x, 0.01, 9) for x in places])


def test_modifiers_parents_mirrors_and_instances_count_even_when_hidden(bpy, tops):
    stairs = cube(bpy, (0, 0, 0))
    array = stairs.modifiers.new("Array", "ARRAY")
    array.count, array.relative_offset_displace = 3, (1, 0, 0.5)
    stairs.parent = bpy.data.objects.new("Outside the collection", None)
    stairs.parent.location, stairs.parent.scale = (0, 0, 1), (-2, 1, 1)
    source = collect(bpy, "Source", cube(bpy, (0, 0, 0.25)))
    bpy.context.scene.collection.children.unlink(source)
    copies = []
    for x in (4, 6):
        bpy.ops.object.collection_instance_add(collection="Source", location=(x, 0, x / 10))
        copies.append(bpy.context.object)
    collection = collect(bpy, "Set", stairs)
    collection.children.link(collect(bpy, "Inner", *copies))
    stairs.hide_set(True)
    bpy.context.view_layer.layer_collection.children["Set"].exclude = True

    meshes = collection_meshes(collection)
    assert tops(scenery_of(meshes).scene, 0, -1, -2, 1, 4, 6) == pytest.approx([1.25, 1.5, 1.75, -np.inf, 0.9, 1.1])
    assert len({id(mesh.vertices) for mesh in meshes}) == 2
    assert len(bpy.data.scenes) == 1


def test_curves_and_text_are_solid_once(bpy, tops):
    bpy.ops.curve.primitive_nurbs_path_add(location=(0, 0, 1))
    rail = bpy.context.object
    rail.data.bevel_depth = 0.05
    bpy.ops.object.text_add(location=(5, -0.3, 0))
    sign = bpy.context.object
    sign.data.body, sign.data.extrude, sign.data.align_x = "I", 0.2, "CENTER"
    meshes = collection_meshes(collect(bpy, "Set", rail, sign))
    assert len(meshes) == 2
    assert tops(scenery_of(meshes).scene, 0, 5) == pytest.approx([1.05, 0.2], abs=0.005)


def test_characters_what_they_hold_and_cutters_are_not_scenery(bpy, walk, tops):
    figure = add_mannequin(bpy.context, walk, "Walk")
    sword, block, cutter = cube(bpy, (3, 0, 0)), cube(bpy, (5, 0, 0), 1), cube(bpy, (5, 0, 0.5))
    sword.parent, sword.parent_type, sword.parent_bone = figure, "BONE", "right_wrist"
    block.modifiers.new("Boolean", "BOOLEAN").object = cutter
    bpy.ops.object.armature_add()
    block.parent = bpy.context.object
    (mesh,) = collection_meshes(bpy.context.scene.collection)
    assert tops(scenery_of([mesh]).scene, 5, 5.4) == pytest.approx([0.25, 0.5])
    with pytest.raises(MotionwrightError, match="no faces but a character's"):
        collection_meshes(collect(bpy, "Cast", sword, *figure.children[:1]))


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".fbx", ".obj"])
def test_every_kind_of_file_gives_the_same_scene(bpy, walk, tmp_path, tops, suffix):
    path = tmp_path / f"set{suffix}"
    cube(bpy, (2, 0.2, 0.25)).rotation_euler.z = 0.1
    cube(bpy, (-1, 0, 1), 0.2)
    if suffix in (".blend", ".glb"):
        add_mannequin(bpy.context, walk.resampled(1), "Walk")
    if suffix == ".blend":
        cube(bpy, (0, 0, 0)).hide_set(True)
    save = {".blend": bpy.ops.wm.save_as_mainfile, ".glb": bpy.ops.export_scene.gltf, ".fbx": bpy.ops.export_scene.fbx}
    with quiet():
        save.get(suffix, bpy.ops.wm.obj_export)(filepath=str(path))
    before = bpy.data.objects.keys(), bpy.data.scenes.keys()
    scenery = read_scene(path)
    assert scenery.notes[-1] == "Colliders: 2 boxes."
    assert tops(scenery.scene, 2, -1) == pytest.approx([0.5, 1.1], abs=1e-5)
    assert max(box.centre[1] for box in scenery.scene.colliders) == pytest.approx(0.2, abs=1e-5)
    assert (bpy.data.objects.keys(), bpy.data.scenes.keys()) == before


def test_a_collection_named_colliders_stands_for_its_file(bpy, tmp_path, tops):
    cube(bpy, (0, 0, 0))
    collect(bpy, "Colliders", cube(bpy, (3, 0, 0))).hide_viewport = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "set.blend"))
    assert tops(read_scene(tmp_path / "set.blend").scene, 0, 3) == pytest.approx([-np.inf, 0.25])
