"""The operators and the commands."""

import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_rigs import CONVENTIONS, make_rig
from motionwright.benchmarks.inputs.made_up_streams import grasps, robot_hand
from motionwright.commands.cli import main
from motionwright.commands.files.output import write_motions
from motionwright.formats.keypoints.feeds.folder import FolderFeed
from motionwright.formats.mocap.motions import read_motion
from motionwright.jobs.live.capture import LiveCapture
from motionwright.jobs.live.options import LiveOptions
from motionwright.motion.hands.hand import Hand
from motionwright.motion.hands.wrists import put_on_body
from motionwright.motion.rigs.posing import frames_of


def character(name, rng=None):
    from motionwright.benchmarks.inputs.made_up_armatures import build_armature

    return build_armature(make_rig(CONVENTIONS[name]).skeleton, CONVENTIONS[name], rng)


def robot(bpy):
    """Four fingers, the first of which has a Limit Rotation constraint, a locked bone and an IK limit."""
    skeleton, tails = robot_hand(4)
    hand = bpy.data.objects.new("Robot", bpy.data.armatures.new("Robot"))
    bpy.context.scene.collection.objects.link(hand)
    bpy.context.view_layer.objects.active = hand
    bpy.ops.object.mode_set(mode="EDIT")
    for joint, name in enumerate(skeleton.names[1:], start=1):
        bone = hand.data.edit_bones.new(name)
        bone.head, bone.tail = skeleton.rest_positions[joint], tails[joint]
        bone.parent = hand.data.edit_bones.get(skeleton.names[skeleton.parents[joint]])
    bpy.ops.object.mode_set(mode="OBJECT")
    first, second, third = (hand.pose.bones[f"link_{number}"] for number in (2, 3, 4))
    limit = first.constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.max_x = "LOCAL", 0.5
    limit.use_limit_x = limit.use_limit_y = limit.use_limit_z = True
    second.lock_rotation = (True, True, True)
    third.lock_ik_y = third.lock_ik_z = third.use_ik_limit_x = True
    third.ik_min_x, third.ik_max_x = 0, 0.3
    return hand


def heads(bpy, armature, frame=None):
    bpy.context.view_layer.update() if frame is None else bpy.context.scene.frame_set(frame)
    return np.array([armature.matrix_world @ bone.head for bone in armature.pose.bones])


def bends(bpy, hand, frames):
    """(T, bones, 3) Euler angles, before any constraint."""
    return np.array(
        [(bpy.context.scene.frame_set(n), [b.matrix_basis.to_euler() for b in hand.pose.bones])[1] for n in frames]
    )


@pytest.fixture
def grasping(truth, tmp_path):
    hand = Hand("right", grasps(21), np.zeros((21, 4)), np.zeros((21, 3)), np.ones(21))
    return write_motions(tmp_path / "take.bvh", [put_on_body(frames_of(truth, slice(21)), (None, hand), None)])[0]


def test_the_operator_records_a_folder_as_it_is_written_and_leaves_no_child(bpy, frames, write):
    from motionwright.addon.runner import workers

    rig, bpy.context.scene.render.fps = character("Mixamo"), 30
    rig.pose.bones[0].keyframe_insert("location", frame=1)
    old, folder = rig.animation_data.action, write(frames[:10], first=70)
    bpy.context.preferences.edit.use_global_undo = True
    bpy.ops.ed.undo_push()
    threading.Timer(0.5, write, (frames[10:30], 80)).start()
    result = bpy.ops.motionwright.live(
        "EXEC_DEFAULT", True, directory=str(folder), read_existing=True, idle=1.5, fps=30
    )
    assert result == {"FINISHED"}
    assert tuple(rig.animation_data.action.frame_range) == (1, 30)
    assert old.use_fake_user
    assert np.linalg.norm(heads(bpy, rig, 30)[0] - heads(bpy, rig, 1)[0]) > 0.5
    assert workers._worker is None

    name = old.name
    bpy.ops.ed.undo()
    assert [action.name for action in bpy.data.actions] == [name]


def test_the_operator_refuses_in_plain_words(bpy, write):
    with pytest.raises(RuntimeError, match="No armature is selected"):
        bpy.ops.motionwright.live(directory=str(write([])))
    character("Mixamo")
    with pytest.raises(RuntimeError, match="does not exist"):
        bpy.ops.motionwright.live(directory=str(write([]) / "absent"))
    with pytest.raises(RuntimeError, match="No new frame came"):
        bpy.ops.motionwright.live(directory=str(write([[]])), idle=0.05)
    assert not bpy.data.actions


@pytest.mark.parametrize("name", ["Unreal", "Meshcapade add-on", "Rigify"])
def test_what_is_shown_is_what_would_be_keyed_and_the_pose_comes_back(bpy, handed_frames, name):
    from motionwright.addon.armature import write_motion
    from motionwright.addon.armature.grippers import target_of
    from motionwright.addon.armature.live_posing import Poser
    from motionwright.benchmarks.inputs.made_up_armatures import generate_rigify

    rig = generate_rigify(basic=True) if name == "Rigify" else character(name, np.random.default_rng(1))
    rig.location, rig.rotation_euler.z = (1, 2, 0), 0.7
    live, before = LiveCapture(LiveOptions(fps=30), target_of(rig)), heads(bpy, rig)
    poses = list(map(live.push, handed_frames[:8]))
    poser = Poser(rig, poses[4], live.bones, ())
    poser.show(rig, poses[-1])
    shown = heads(bpy, rig)
    poser.restore(rig)
    assert heads(bpy, rig) == pytest.approx(before, abs=1e-5)
    assert np.abs(shown - before).max() > 0.2
    write_motion(rig, poses[-1], "Keyed", bones=live.bones)
    assert heads(bpy, rig, 1) == pytest.approx(shown, abs=2e-3)


def test_a_robot_hand_follows_a_take_within_its_limits(bpy, grasping):
    hand, bpy.context.scene.render.fps = robot(bpy), 30
    assert bpy.ops.motionwright.match_fingertips(filepath=str(grasping)) == {"FINISHED"}
    angles = bends(bpy, hand, range(1, 22))
    assert angles[-1, 1:4] == pytest.approx(np.array([(0.5, 0, 0), (0, 0, 0), (0.3, 0, 0)]), abs=1e-4)
    assert abs(angles[0, 5, 0]) < 0.2 < 1 < angles[-1, 5, 0]
    assert not hand.pose.bones["link_2"].constraints[0].mute


def test_the_commands_drive_a_robot_hand(bpy, grasping, handed_frames, write, tmp_path, capsys):
    robot(bpy)
    rig, out = str(tmp_path / "robot.blend"), str(tmp_path / "out.blend")
    bpy.ops.wm.save_as_mainfile(filepath=rig)
    for job in (["fingertips", str(grasping)], ["live", str(write(handed_frames[:21])), "--idle", "0.01"]):
        assert main([*job, "--rig", rig, "-o", out]) == 0
        assert "21 frames at 30 fps" in capsys.readouterr().out
        assert np.ptp(bends(bpy, bpy.data.objects["Robot"], range(1, 22))[:, 5, 0]) > 0.5


def test_a_humanoid_s_unmapped_fingers_follow_the_fingertips(bpy):
    from motionwright.addon.armature.grippers import target_of

    rig = character("Mixamo")
    bpy.ops.object.mode_set(mode="EDIT")
    for number, bone in enumerate(list(rig.data.edit_bones)):
        if "Pinky" in bone.name or "Ring" in bone.name:
            rig.data.edit_bones.remove(bone)
        elif bone.name[-1].isdigit() and "Hand" in bone.name:
            bone.name = f"claw{number}"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert [(each.side, len(each.hinges)) for each in target_of(rig).grippers] == [("left", 3), ("right", 3)]


def test_the_child_can_read_blender_s_standard_input(frames, tmp_path):
    script = """
import sys, time
from functools import partial
from motionwright.addon.runner.worker import Worker
from motionwright.formats.keypoints.feeds.stream import StreamFeed
from motionwright.jobs.live.session import LiveOptions, Target, send_poses
worker = Worker(shares_stdin=True)
outbox = worker.outbox()
worker.start(partial(send_poses, StreamFeed(), LiveOptions(), Target(), outbox, 1))
while not worker.done():
    time.sleep(0.05)
print([shown.frame for shown in outbox.collect()], worker.result())
"""
    lines = "\n".join(map(json.dumps, frames[:5]))
    run = subprocess.run([sys.executable, "-c", script], input=lines, capture_output=True, text=True, timeout=120)
    assert run.stdout == "[0, 1, 2, 3, 4] None\n", run.stderr


def test_ctrl_c_ends_the_take_and_writes_all_of_it(frames, write, tmp_path, monkeypatch):
    arrivals = FolderFeed._arrivals

    def interrupted(feed):
        for number, arrival in enumerate(arrivals(feed)):
            if number == 11:
                os.kill(os.getpid(), signal.SIGINT)
            yield arrival

    monkeypatch.setattr(FolderFeed, "_arrivals", interrupted)
    assert main(["live", str(write(frames[:20])), "-o", str(tmp_path / "out.bvh"), "--fps", "25"]) == 0
    motion = read_motion(tmp_path / "out.bvh").motion
    assert (len(motion), motion.fps) == (12, 25)
