"""Every output format, read back by Blender's own importers or as plain data."""

import json
import struct
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from motionwright.commands.files.output import write_motions
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.errors import MotionwrightError


def read_back(bpy, path):
    if path.suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path))
        return 1
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 30
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path))
        return 0
    if path.suffix == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path))
    else:
        bpy.ops.import_anim.bvh(filepath=str(path), global_scale=0.01)
    return 1


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".fbx", ".bvh"])
def test_blender_reads_the_same_joints_and_frames_back(bpy, walk, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    assert write_motions(path, [walk]) == [path] == list(tmp_path.iterdir())
    first = read_back(bpy, path)
    (armature,) = (each for each in bpy.context.scene.objects if each.type == "ARMATURE")
    assert armature.animation_data.action.frame_range[:] == pytest.approx((first, first + 60), abs=1e-3)
    assert len(armature.children) == (suffix != ".bvh")
    for frame in (0, 23, 60):
        bpy.context.scene.frame_set(first + frame)
        heads = np.array([armature.matrix_world @ armature.pose.bones[name].head for name in SMPL.names])
        assert np.abs(heads - walk.positions()[frame]).max() < 1e-3


@pytest.mark.parametrize("fps", [24000 / 1001, 12.5])
def test_a_glb_holds_everyone_in_one_clip_of_the_right_length(bpy, walk, tmp_path, fps):
    path = tmp_path / "OUT.GLB"
    write_motions(path, [replace(walk, fps=fps)] * 2)
    data = path.read_bytes()
    total, length = struct.unpack_from("<II", data, 8)
    document = json.loads(data[20 : 20 + length])
    (clip,) = document["animations"]
    accessor = document["accessors"][clip["samplers"][0]["input"]]
    offset = 28 + length + document["bufferViews"][accessor["bufferView"]]["byteOffset"]
    assert (total, len(document["skins"])) == (len(data), 2)
    assert np.frombuffer(data, "<f4", accessor["count"], offset)[-1] == accessor["max"][0] == pytest.approx(60 / fps)


def test_each_person_gets_an_npz(walk, tmp_path):
    paths = write_motions(tmp_path / "out.npz", [walk, replace(walk, root_positions=walk.root_positions + 1)])
    assert [path.name for path in paths] == ["out.npz", "out_1.npz"]
    first, second = (np.load(path)["trans"] for path in paths)
    assert np.allclose(second - first, np.ones((len(walk), 3)), atol=1e-5)


def test_if_one_person_cannot_be_written_nobody_is(walk, tmp_path):
    (tmp_path / "out_1.bvh").mkdir()
    with pytest.raises(MotionwrightError, match="out_1"):
        write_motions(tmp_path / "out.bvh", [walk, walk])
    assert [path.name for path in tmp_path.iterdir()] == ["out_1.bvh"]


def test_without_bpy_a_scene_format_gets_a_message(tmp_path):
    script = "import sys; sys.modules['bpy'] = None; from motionwright.commands.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "capture", "in.json", "-o", "out.fbx"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, len(run.stderr.splitlines())) == (1, 1)
    assert "out.fbx needs Blender" in run.stderr
