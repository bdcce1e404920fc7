"""All that a release stored in a .blend is still read."""

from functools import reduce

import numpy as np
import pytest

pytest.importorskip("bpy")

from motionwright.addon.armature.bone_maps import KEY as BONE_MAP
from motionwright.addon.armature.bone_maps import bone_map_of
from motionwright.addon.bodies.rig import VERSION_KEY
from motionwright.addon.curves.actions import fcurves, read_keys
from motionwright.addon.curves.contacts import read_contacts
from motionwright.addon.curves.generated import is_generated
from motionwright.addon.curves.takes import takes_of
from motionwright.addon.pairs import board, record
from motionwright.addon.pairs.handles import read_handles
from motionwright.addon.scene.physics_record import moment_of, shift_record
from motionwright.motion.pairs.annotations import PAIR_POINTS


def open_rigs(bpy, path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return [item for item in bpy.data.objects if item.type == "ARMATURE"]


def heads(bpy, *rigs):
    bpy.context.view_layer.update()
    names = ("head", "left_wrist", "right_ankle")
    return np.array([rig.matrix_world @ rig.pose.bones[name].head for rig in rigs for name in names])


def generated_frames(rig):
    curves = [read_keys(curve) for curve in fcurves(rig) if "left_knee" in curve.data_path]
    return {int(frame) for keys in curves for frame in keys["co"][is_generated(keys), 0]}


def markers(bpy):
    return [[marker.name, marker.frame] for marker in bpy.context.scene.timeline_markers]


@pytest.fixture
def rig(bpy, stored):
    return open_rigs(bpy, stored / "walk.blend")[0]


def test_the_rig_its_corrected_bone_map_and_its_takes(bpy, rig, facts):
    assert heads(bpy, rig) == pytest.approx(np.array(facts["walk.blend"]["heads"]), abs=1e-3)
    assert VERSION_KEY in rig.data
    assert (bone_map_of(rig).bones["spine1"], bone_map_of(rig).bones.get("spine2")) == ("spine1", None)
    assert [action.name for action in takes_of(rig)] == ["walk Take 1", "walk Take 2"]


def test_foot_contacts(rig, facts):
    states = np.array([line.split() for line in facts["walk.blend"]["contacts"]], float).T
    np.testing.assert_array_equal(read_contacts(rig, range(1, 61))[:, :4], np.where(states < 0, np.nan, states))


def test_generated_keys_are_told_from_one_that_the_user_has_changed_since(rig):
    assert generated_frames(rig) == set(range(6, 15))
    curve = next(curve for curve in fcurves(rig) if "left_knee" in curve.data_path)
    next(key for key in curve.keyframe_points if key.co.x == 10).co.y += 0.1
    keys = read_keys(curve)
    assert keys["co"][is_generated(keys), 0].tolist() == [6, 7, 8, 9, 11, 12, 13, 14]


def test_the_physics_record_and_the_markers_that_are_ours(bpy, rig, facts):
    walking = moment_of(rig, 20, 2)
    assert walking.kinds == [] and walking.forces[:, 2].sum() > 0.3
    assert walking.centre == pytest.approx(np.array(rig.pose.bones["pelvis"].head), abs=0.15)
    bpy.context.scene.frame_set(40)
    assert moment_of(rig, 40, 2).kinds == ["unsupported"]
    assert markers(bpy) == facts["walk.blend"]["markers"]
    shift_record(rig, 2)
    assert [frame for _, frame in markers(bpy)] == [25]


def test_every_panel_setting(bpy, rig, facts):
    settings = facts["walk.blend"]["settings"]
    found = {path: reduce(getattr, path.split("."), bpy.context.scene) for path in settings}
    assert {path: list(value) if path.endswith("size") else value for path, value in found.items()} == settings


def test_the_rig_can_be_worked_on(bpy, rig):
    assert bpy.ops.motionwright.clean(armature=rig.name, physics=False) == {"FINISHED"}
    assert {"walk", "walk Clean", "walk Take 1"} < set(bpy.data.actions.keys())


def test_pair_samples_and_the_pose_under_them(bpy, stored, facts):
    rigs, scene = open_rigs(bpy, stored / "pairs.blend"), bpy.context.scene
    settings = scene.motionwright_pairs
    assert (settings.first, settings.second, settings.shown, record.chosen_numbers(scene)) == (*rigs, 2, [2])
    assert len(record.labels(scene)) == 3
    for number, pose in enumerate(facts["pairs.blend"]["heads"]):
        settings.shown = number
        assert heads(bpy, *rigs) == pytest.approx(np.array(pose), abs=1e-3)


def test_the_pair_board(bpy, stored):
    open_rigs(bpy, stored / "pairs.blend")
    found = board.board_of(bpy.context.scene)
    assert board.hints_of(found) == [((0, "left_wrist"), (1, "right_wrist"))]
    knees = [PAIR_POINTS.index(name) for name in ("left_knee", "right_knee")]
    assert read_handles(found).seen[0][:, knees].tolist() == [[True, True], [False, True]]


def test_an_smpl_body_can_be_reshaped(bpy, stored):
    (body,) = open_rigs(bpy, stored / "smpl.blend")
    height = body.data.bones["head"].head_local.z
    assert body.motionwright_shape[0] == 1
    body.motionwright_shape[0] = 0
    assert body.data.bones["head"].head_local.z == pytest.approx(height / 1.1, abs=0.01)


def test_the_shared_walk_opens_whole(shared, bpy):
    (rig,) = open_rigs(bpy, shared / "released/a450ece/walk.blend")
    assert BONE_MAP in rig.data and not bone_map_of(rig).missing
    assert {0, 1} <= set(read_contacts(rig, range(1, 20)).ravel())
    assert generated_frames(rig) == set(range(21, 45))
    bpy.context.scene.frame_set(10)
    assert moment_of(rig, 10, 2).forces[:, 2].sum() > 0.3
    assert bpy.context.scene.motionwright_clean.strength == 0.25
