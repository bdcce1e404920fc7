"""A character's extent, from its meshes to the floor."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("bpy")

from motionwright.addon.armature import read_motion
from motionwright.addon.armature.characters import bind_armature, play_on
from motionwright.addon.bodies.rig import add_rig
from motionwright.addon.files.rig_files import open_rig
from motionwright.addon.files.scene_files import save_scene
from motionwright.benchmarks.inputs.made_up_armatures import generate_rigify
from motionwright.jobs.edit.check import check
from motionwright.jobs.edit.options import RetargetOptions
from motionwright.jobs.edit.retarget import retarget
from motionwright.motion.body.smpl import FEET, JOINT, SMPL
from motionwright.motion.hands.skeleton import FINGERS, with_fingers, without_fingers
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.motion.rigs.body_link import BodyLink
from motionwright.motion.rigs.humanoid import at_rest, bind
from motionwright.motion.rigs.posing import without_object

CORNERS = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
AROUND = rot.normalize(np.random.default_rng(0).normal(size=(300, 3)))


@pytest.fixture
def hero(bpy):
    bpy.context.scene.render.fps = 30
    return add_rig(bpy.context, with_fingers(SMPL), "Hero")


def add_box(bpy, armature, bone, centre, half, skinned=True):
    mesh = bpy.data.meshes.new("Box")
    mesh.from_pydata((centre + CORNERS * half).tolist(), [], FACES)
    bpy.context.scene.collection.objects.link(box := bpy.data.objects.new("Box", mesh))
    box.parent = armature
    if skinned:
        box.vertex_groups.new(name=bone).add(range(8), 1, "REPLACE")
        box.modifiers.new("Armature", "ARMATURE").object = armature
    else:
        bpy.context.view_layer.update()
        box.parent_type, box.parent_bone = "BONE", bone
        box.matrix_world = np.eye(4).tolist()
    return box


def add_bone(bpy, armature, name, parent, head):
    bpy.ops.object.mode_set(mode="EDIT")
    bone = armature.data.edit_bones.new(name)
    bone.head, bone.tail, bone.parent = head, np.add(head, (0, 0, -0.05)), armature.data.edit_bones[parent]
    bpy.ops.object.mode_set(mode="OBJECT")


def reach(body):
    """How far each joint's spheres reach from it, in many directions."""
    extent = body.extent
    each = extent.offsets @ AROUND.T + extent.radii[:, None]
    return np.array([each[extent.joints == joint].max(axis=0, initial=-1) for joint in range(len(SMPL))])


def lowest_vertices(bpy, count):
    """On each frame, as Blender skins the meshes."""
    heights = []
    for frame in range(1, count + 1):
        bpy.context.scene.frame_set(frame)
        graph, lowest = bpy.context.evaluated_depsgraph_get(), np.inf
        for item in (each.evaluated_get(graph) for each in bpy.context.scene.objects if each.type == "MESH"):
            points, to_height = np.empty(3 * len(item.data.vertices), np.float32), np.array(item.matrix_world)[2]
            item.data.vertices.foreach_get("co", points)
            lowest = min(lowest, (points.reshape(-1, 3) @ to_height[:3]).min() + to_height[3])
        heights.append(lowest)
    return np.array(heights)


def rising_on_the_toes():
    """With straight toes, as motion capture often has them."""
    rotvecs = np.zeros((30, len(SMPL), 3))
    rotvecs[:, FEET[:2], 0] = 0.4 * (1 - np.cos(np.linspace(0, np.pi, 30)))[:, None]
    motion = Motion(SMPL, rot.rotvec_to_quat(rotvecs), np.zeros((30, 3)), 30.0)
    return replace(motion, root_positions=SMPL.rest_positions[FEET[2]] - motion.positions()[:, FEET[2]])


def lying_down():
    """On the back, on the slim body's joints."""
    rotations = rot.identity(10, len(SMPL))
    rotations[:, 0] = rot.rotvec_to_quat(np.array([-np.pi / 2, 0, 0]))
    return Motion(SMPL, rotations, np.tile([0.0, 0.0, 0.08], (10, 1)), 30.0)


@pytest.mark.parametrize("source", [rising_on_the_toes, lying_down])
def test_the_mesh_rests_on_the_floor_and_check_sees_when_it_does_not(bpy, hero, source):
    target, motion = bind_armature(hero), source()
    play_on(hero, retarget(motion, target, RetargetOptions(plant_feet=False)), "Loose", 1)
    depths, found = -1000 * lowest_vertices(bpy, len(motion)), check(read_motion(hero), first_frame=1)
    assert depths.max() > 25
    assert found.figures.penetration == pytest.approx(depths.clip(0).mean(), abs=6)
    part = "toes are deepest under the floor at frame 30" if source is rising_on_the_toes else "under the floor"
    assert part in found.notes[0]

    play_on(hero, retarget(motion, target), "Planted", 1)
    assert np.abs(lowest_vertices(bpy, len(motion))).max() < 0.008
    assert not any("deepest" in note for note in check(read_motion(hero)).notes)


def test_fingers_follow_a_hand_that_is_lifted_out_of_the_floor(bpy, hero):
    body = lying_down()
    rotations = np.concatenate([body.rotations, rot.identity(len(body), 30)], axis=1)
    rotations[:, JOINT["left_wrist"]] = rot.rotvec_to_quat(np.array([0, 0, 0.9]))
    motion = replace(body, skeleton=with_fingers(SMPL), rotations=rotations)
    result = retarget(motion, bind_armature(hero))
    play_on(hero, result, "Planted", 1)
    fingers = np.isin(result.motion.skeleton.names, FINGERS)
    assert rot.angle_between(result.motion.rotations[:, fingers], rot.IDENTITY).max() < 1e-3
    assert lowest_vertices(bpy, 2).min() > -0.01


def test_a_rig_without_toe_bones_rolls_over_the_tip_of_its_mesh(bpy, hero):
    groups = hero.children[0].vertex_groups
    bpy.ops.object.mode_set(mode="EDIT")
    for side in ("left", "right"):
        hero.data.edit_bones.remove(hero.data.edit_bones[f"{side}_foot"])
        toes = [v.index for v in hero.children[0].data.vertices if v.groups[0].group == groups[f"{side}_foot"].index]
        groups[f"{side}_ankle"].add(toes, 1, "REPLACE")
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.flatnonzero(BodyLink(read_motion(hero), None).lacking).tolist() == FEET[2:]
    play_on(hero, retarget(rising_on_the_toes(), bind_armature(hero)), "Planted", 1)
    assert np.abs(lowest_vertices(bpy, 30)).max() < 0.008


@pytest.mark.parametrize("skinned", [True, False])
def test_thick_soles_lift_the_body(bpy, hero, stride, skinned):
    for side, x in (("left", 0.1), ("right", -0.1)):
        add_box(bpy, hero, f"{side}_ankle", (x, -0.02, -0.03), (0.04, 0.12, 0.03), skinned)
    hero.location.z = 2
    target = bind_armature(hero)
    assert target.body.rest_positions[FEET[0], 2] == pytest.approx(0.135, abs=1e-3)
    play_on(hero, retarget(stride, target), "Planted", 1)
    assert lowest_vertices(bpy, 20) == pytest.approx(2, abs=0.005)


def test_what_hangs_or_is_held_is_left_out(bpy, hero):
    plain = reach(bind_armature(hero).body)
    add_box(bpy, hero, "pelvis", (0, 0, 0.6), (0.3, 0.3, 0.35))  # a skirt
    add_box(bpy, hero, "left_knee", (0.1, 0, 0.03), (0.11, 0.11, 0.02))  # a hem
    add_box(bpy, hero, "spine3", (0, 0.17, 0.9), (0.2, 0.01, 0.5))  # a cape
    add_box(bpy, hero, "head", (0, 0.15, 1.3), (0.08, 0.02, 0.1))  # the end of a plait
    add_box(bpy, hero, "right_wrist", (-0.78, -0.4, 1.4), (0.02, 0.5, 0.02))  # a sword
    add_box(bpy, hero, "left_wrist", (0.78, 0.05, 1.36), (0.04, 0.04, 0.04), skinned=False)  # a cup
    add_box(bpy, hero, "left_ankle", (0.1, 0, -0.02), (0.04, 0.1, 0.02)).hide_render = True  # other shoes
    add_bone(bpy, hero, "tail", "pelvis", (0, 0.14, 0.92))
    add_box(bpy, hero, "tail", (0, 0.22, 0.9), (0.02, 0.08, 0.02))
    assert reach(bind_armature(hero).body) == pytest.approx(plain, abs=1e-6)


def test_helper_bones_are_carried_by_the_body_s_joints(bpy, hero):
    add_bone(bpy, hero, "forearm_twist", "left_elbow", (0.57, 0.06, 1.4))
    add_box(bpy, hero, "forearm_twist", (0.6, 0.06, 1.4), (0.03, 0.07, 0.07))
    add_bone(bpy, hero, "heel", "right_ankle", (-0.09, 0.12, 0.02))
    add_box(bpy, hero, "heel", (-0.09, 0.15, 0.02), (0.02, 0.03, 0.02))
    extent = bind_armature(hero).body.extent
    behind = extent.offsets[:, 1] + extent.radii
    assert behind[extent.joints == JOINT["left_elbow"]].max() > 0.06
    assert behind[extent.joints == JOINT["right_ankle"]].max() == pytest.approx(0.14, abs=0.005)
    assert extent.offsets[extent.joints == JOINT["left_wrist"], 0].max() > 0.15  # the fingertips


def test_mirror_modifiers_and_shape_keys_count(bpy, hero):
    hero.children[0].hide_render = True
    shoe = add_box(bpy, hero, "ankle.L", (0.1, -0.02, 0.03), (0.04, 0.12, 0.03))
    shoe.vertex_groups.new(name="ankle.R")
    shoe.modifiers.new("Mirror", "MIRROR")
    shoe.shape_key_add(name="Basis")
    lower = shoe.shape_key_add(name="Thick")
    lower.data.foreach_set("co", ((0.1, -0.02, 0.01) + CORNERS * (0.04, 0.12, 0.05)).ravel())
    lower.value = 1
    names = {role: role for role in SMPL.names} | {"left_ankle": "ankle.L", "right_ankle": "ankle.R"}
    hero.data.bones["left_ankle"].name, hero.data.bones["right_ankle"].name = "ankle.L", "ankle.R"
    hero.data["motionwright_bone_map"] = {"version": 1, "family": "Custom", "bones": names}
    before = len(bpy.data.objects), len(bpy.data.scenes)
    body = bind_armature(hero).body
    assert set(body.extent.joints) == set(FEET[:2])
    assert body.rest_positions[FEET[0], 2] == pytest.approx(0.115, abs=1e-3)
    assert (len(bpy.data.objects), len(bpy.data.scenes)) == before


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_files_give_the_same_extent_at_the_object_s_scale(bpy, hero, tmp_path, suffix):
    plain = reach(bind_armature(hero).body)
    hero.scale, hero.rotation_euler.z = (3, 3, 3), 1
    save_scene(tmp_path / f"hero{suffix}")
    assert np.abs(reach(bind_armature(open_rig(tmp_path / f"hero{suffix}")).body) / 3 - plain).mean() < 0.002


def test_the_extent_outlives_every_rebuild_of_the_skeleton(hero):
    motion = read_motion(hero)
    body = bind(motion).body
    assert 100 < len(body.extent.joints) <= 160
    for rebuilt in (
        bind(read_motion(hero)).body,
        bind(pickle.loads(pickle.dumps(motion))).body,
        bind(without_object(motion)).body,
        bind(motion.skeleton.scaled(2)).body.scaled(0.5),
        without_fingers(at_rest(with_fingers(body))).skeleton,
        bind(motion.skeleton.part([j for j, name in enumerate(motion.skeleton.names) if "index" not in name])).body,
    ):
        assert reach(rebuilt) == pytest.approx(reach(body), abs=1e-6)


def test_rigify_s_deform_bones_are_carried_by_its_controls(bpy):
    rig = generate_rigify(basic=True)
    roles = {"DEF-thigh.L.001": "left_hip", "DEF-shin.R.001": "right_knee", "DEF-toe.L": "left_foot"}
    roles |= {"DEF-spine.006": "head", "DEF-spine.005": "neck", "DEF-hand.R": "right_wrist", "DEF-spine": "pelvis"}
    for name in roles:
        bone = rig.data.bones[name]
        add_box(bpy, rig, name, np.array(bone.head_local + bone.tail_local) / 2, 0.015)
    assert {SMPL.names[joint] for joint in bind_armature(rig).body.extent.joints} == set(roles.values())
