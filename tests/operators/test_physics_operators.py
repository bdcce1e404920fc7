"""Physics from the operators and the command line: in the world's space, among colliders, alone and in pairs."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("bpy")

import motionwright
from motionwright.addon.armature import animated_frames
from motionwright.addon.runner import status
from motionwright.addon.scene.physics_record import moment_of
from motionwright.commands.cli import main
from motionwright.formats.mocap.bvh import bvh_text
from motionwright.motion.body.smpl import JOINT, SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion

HOVER = 0.04


def standing(place=(0, 0, HOVER), count=30):
    """With hanging arms, by default a little above the floor."""
    rotvecs = np.zeros((count, len(SMPL), 3))
    rotvecs[:, [JOINT["left_shoulder"], JOINT["right_shoulder"]], 1] = (1.2, -1.2)
    return Motion(SMPL, rot.rotvec_to_quat(rotvecs), np.tile(SMPL.rest_positions[0] + place, (count, 1)), 30.0)


def platform(bpy, x, top):
    collection = bpy.data.collections.new("Set")
    bpy.ops.mesh.primitive_plane_add(size=1.5, location=(x, 0, top))
    collection.objects.link(bpy.context.object)
    return collection


def test_a_placed_rig_comes_down_on_the_colliders_and_its_weight_rests_there(bpy, animated, shown):
    bpy.context.scene.motionwright_physics.collection = platform(bpy, 5, 0.6)
    armature = animated("Mixamo", standing())
    armature.parent = bpy.data.objects.new("Mark", None)
    bpy.context.scene.collection.objects.link(armature.parent)
    armature.parent.location, armature.parent.rotation_euler.z = (5, 0, 0.6), 2
    feet = ["mixamorig:LeftFoot", "mixamorig:RightFoot"]
    before = shown(armature, [15], feet)
    assert bpy.ops.motionwright.simulate() == {"FINISHED"}
    assert shown(armature, [15], feet) == pytest.approx(before - (0, 0, HOVER), abs=0.012)
    assert bpy.data.actions.keys() == ["Walk", "Walk Physics"]
    assert "Colliders: 1 box." in status.outcomes["motionwright.simulate"].notes
    assert not bpy.context.scene.timeline_markers

    bpy.context.scene.frame_set(15)
    moment = moment_of(armature, 15, 0)
    assert moment.centre == pytest.approx((5, 0, 1.55), abs=0.15)
    assert moment.points[:, 2] == pytest.approx(0.6, abs=0.01)
    assert moment.forces.sum(axis=0) == pytest.approx((0, 0, 1), abs=0.3)


def test_clean_up_simulates_by_default_and_marks_what_rests_on_nothing(bpy, animated, shown):
    hop = standing(count=90)
    hop.root_positions[:, 2] += np.interp(np.arange(90), (20, 30), (0, 0.5))
    armature = animated("ours", hop)
    before = shown(armature, range(1, 91), ["pelvis"])
    bpy.ops.motionwright.clean(frame_start=10)
    after = shown(armature, range(1, 91), ["pelvis"])
    assert np.array_equal(after[:9], before[:9])
    assert after[70] == pytest.approx(before[70], abs=0.03)
    assert any(marker.name.startswith("No support") for marker in bpy.context.scene.timeline_markers)


def test_two_selected_rigs_share_a_world(bpy, animated, shown):
    rigs = [animated("ours", standing((0, y, 0), count)) for y, count in ((0, 30), (0.12, 40))]
    for rig in rigs:
        rig.select_set(True)
    bpy.ops.motionwright.simulate()
    assert all(rig.animation_data.action.name.endswith("Physics") for rig in rigs)
    assert [len(animated_frames(rig)) for rig in rigs] == [30, 40]
    first, second = (shown(rig, [25], ["pelvis"]) for rig in rigs)
    assert np.linalg.norm(first - second) > 0.16


def test_in_between_with_physics_meets_its_keys(bpy, animated, shown):
    platform(bpy, 0, 0.3)
    armature = animated("ours", standing((0, 0, 0.3)))
    before = shown(armature, [5, 25])
    bpy.ops.motionwright.inbetween(frames="5,25", physics=True, colliders="Set")
    assert shown(armature, [5, 25]) == pytest.approx(before, abs=1e-6)
    bpy.context.scene.frame_set(15)
    assert moment_of(armature, 15, 0).points[:, 2] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"colliders": "Nothing"}, "no collection named Nothing"),
        ({"colliders": "Empty"}, "Empty has no faces"),
        ({"partner": "Rig"}, "name another rig"),
        ({"partner": "Nobody"}, "no armature named Nobody"),
    ],
)
def test_refusals_change_nothing(bpy, animated, arguments, message):
    animated()
    bpy.data.collections.new("Empty")
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.motionwright.simulate(**arguments)
    assert (bpy.data.actions.keys(), len(bpy.data.scenes)) == (["Walk"], 1)


@pytest.fixture
def files(tmp_path):
    """Two people in centimetres with Y up, 0.3 m over the floor, and a stage for them in metres."""
    for name, x, count in (("a", 2, 30), ("b", 3, 24)):
        (tmp_path / f"{name}.bvh").write_text(bvh_text(standing((x, 1, 0.3 + HOVER), count)))
    (tmp_path / "stage.obj").write_text("v 1.5 .3 -.5\nv 3.5 .3 -.5\nv 3.5 .3 -1.5\nv 1.5 .3 -1.5\nf 1 2 3 4\n")
    return lambda *arguments: [str(tmp_path / each) if "." in each else each for each in arguments]


def test_two_files_are_cleaned_on_a_scene_that_lines_up_with_them(files, tmp_path):
    assert main(files("clean", "a.bvh", "--with", "b.bvh", "--scene", "stage.obj", "-o", "out.bvh")) == 0
    for name, x, count in (("out", 2, 30), ("out_1", 3, 24)):
        motion = motionwright.read_motion(tmp_path / f"{name}.bvh").motion
        assert len(motion) == count
        assert motion.root_positions[15] - SMPL.rest_positions[0] == pytest.approx((x, 1, 0.3), abs=0.025)


def test_two_rates_are_refused(files, tmp_path, capsys):
    (tmp_path / "b.bvh").write_text(bvh_text(replace(standing(), fps=60.0)))
    assert main(files("clean", "a.bvh", "--with", "b.bvh", "-o", "out.bvh")) == 1
    assert "30 and 60 fps" in capsys.readouterr().err


def test_mujoco_never_loads_beside_bpy(files, tmp_path):
    script = f"""
import os, sys, bpy, motionwright
from motionwright.commands.cli import main
motionwright.register()
assert main({files("clean", "a.bvh", "--with", "b.bvh", "--scene", "stage.obj", "-o", "out.blend")!r}) == 0
bpy.ops.motionwright.simulate(frame_start=5, frame_end=15)
motionwright.unregister()
print("loaded:", "mujoco" in sys.modules, flush=True)
os._exit(0)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300, check=False)
    assert "loaded: False" in run.stdout, run.stdout + run.stderr
    assert sorted(path.name for path in tmp_path.glob("*.blend")) == ["out.blend", "out_1.blend"]
