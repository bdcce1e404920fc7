import pickle

import numpy as np
import pytest

from motionwright.commands.files.output import write_motions
from motionwright.formats.mocap.amass import write_amass
from motionwright.formats.mocap.motions import read_motion
from motionwright.formats.mocap.smpl.take import BodyShape
from motionwright.motion.body.smpl import JOINT, SMPL
from motionwright.motion.hands.skeleton import with_fingers
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion


@pytest.fixture
def waving(walk):
    """The walk, with fingers that curl."""
    curl = rot.rotvec_to_quat(np.linspace(0, 0.6, 61)[:, None, None] * np.tile([0, 1, 0], (30, 1)))
    return Motion(with_fingers(SMPL), np.concatenate([walk.rotations, curl], axis=1), walk.root_positions, 30.0)


def heads(bpy, armature, names, frame):
    bpy.context.scene.frame_set(frame)
    return np.array([armature.matrix_world @ armature.pose.bones[name].head for name in names])


@pytest.mark.parametrize("suffix", [".npz", ".bvh", ".fbx"])
def test_a_mannequin_plays_the_file_at_the_scenes_rate(bpy, tmp_path, waving, suffix):
    write_motions(tmp_path / f"take{suffix}", [waving])
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    assert bpy.ops.motionwright.import_motion(filepath=str(tmp_path / f"take{suffix}")) == {"FINISHED"}
    assert sorted(item.name for item in bpy.data.objects) == ["take", "take Body"]
    played = heads(bpy, bpy.context.object, waving.skeleton.names, 1 + 48)  # two seconds at 24 fps
    assert np.abs(played - waving.positions()[60]).max() < 0.002


def test_everyone_keeps_their_own_time(bpy, tmp_path, walk, parameters):
    poses, trans = parameters("+Y")
    people = {
        start: {"pose_world": poses[start:], "trans_world": trans[start:], "frame_ids": np.arange(start, 61)}
        for start in (0, 30)
    }
    (tmp_path / "wham.pkl").write_bytes(pickle.dumps(people))
    bpy.ops.motionwright.import_motion(filepath=str(tmp_path / "wham.pkl"), everyone=True, fps=24)
    first, second = (heads(bpy, item, ["pelvis"], 41) for item in bpy.data.objects if item.type == "ARMATURE")
    assert np.allclose(first[:, :2], second[:, :2], atol=1e-4)


def test_onto_the_selected_rig(bpy, tmp_path, walk):
    from motionwright.addon.bodies.mannequins import add_mannequin

    armature = add_mannequin(bpy.context, walk.resampled(30.0, 2), "Mine")
    for mesh in armature.children:  # The made-up walk treads through the floor, which a mesh would be kept out of.
        bpy.data.objects.remove(mesh)
    old = armature.animation_data.action
    write_amass(tmp_path / "take.npz", walk)
    bpy.ops.motionwright.import_motion(filepath=str(tmp_path / "take.npz"), onto="SELECTED")
    assert armature.animation_data.action != old
    assert np.abs(heads(bpy, armature, SMPL.names, 25) - walk.positions()[30]).max() < 0.002


@pytest.mark.parametrize("place", [(0, 0, 0), (2, 1, 0)])
def test_an_smpl_body_takes_the_files_shape_and_rotations(bpy, tmp_path, waving, model_fields, place):
    np.savez(tmp_path / "model.npz", **model_fields("smplx"))
    bpy.ops.motionwright.add_smpl_body(filepath=str(tmp_path / "model.npz"), correctives=False)
    armature = bpy.context.object
    armature.location, armature.rotation_euler.z = place, place[1]
    write_amass(tmp_path / "take.npz", waving, BodyShape(betas=np.linspace(-1, 1, 16)))
    bpy.ops.motionwright.import_motion(filepath=str(tmp_path / "take.npz"), onto="SELECTED")
    assert armature.motionwright_shape[0] == -1
    bpy.context.scene.frame_set(25)
    assert np.allclose(armature.location, place)
    pelvis = armature.pose.bones["pelvis"].head
    assert np.allclose(pelvis[:2], waving.root_positions[30, :2], atol=1e-4)
    expected = read_motion(tmp_path / "take.npz").motion.world_rotations()[30]
    for name, joint in (("left_knee", JOINT["left_knee"]), ("left_index2", 23)):
        bone = armature.pose.bones[name]
        turn = np.array((bone.matrix @ bone.bone.matrix_local.inverted()).to_quaternion())
        assert rot.angle_between(turn, expected[joint]) < 1e-3


@pytest.mark.parametrize("name", ["absent.npz", "absent.fbx"])
def test_a_failure_leaves_the_scene_untouched(bpy, tmp_path, name):
    with pytest.raises(RuntimeError, match="does not exist"):
        bpy.ops.motionwright.import_motion(filepath=str(tmp_path / name))
    assert not bpy.data.objects
