"""The Linux zip, installed in a new profile of a real Blender."""

import os
import sys
from itertools import islice
from pathlib import Path

import pytest

from motionwright.formats.video.decoding import open_video
from motionwright.scripts.build_zip import build
from motionwright.scripts.sample import write_sample
from motionwright.scripts.sample_video import write_video

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="installs the Linux zip")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("installed")


@pytest.fixture(scope="module")
def sample(folder):
    return write_sample(folder)


@pytest.fixture(scope="module")
def blender(real_blender, folder):
    archive = build(folder, "linux-x64")
    for arguments in (["validate"], ["install-file", "--repo", "user_default", "--enable"]):
        run = real_blender("-b", "--command", "extension", *arguments, archive)
        assert run.returncode == 0, run.stdout + run.stderr
    return real_blender


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".fbx"])
def test_the_command_captures(blender, sample, folder, suffix):
    path = folder / f"out{suffix}"
    run = blender("-b", "--command", "motionwright", "capture", sample, "-o", path, "--fps", 29.97, "--no-physics")
    assert run.returncode == 0, run.stdout + run.stderr
    assert "180 frames at 29.97 fps" in run.stdout
    assert path.stat().st_size > 100_000


def test_the_command_captures_a_video_inside_blender_and_stands_it_upright(blender, shared, folder):
    pictures = open_video(shared / "real/video/pose2sim_single/cam04.mp4").pictures()
    video = write_video(
        folder / "phone.mp4", (each.shown((544, 960))[..., :3] for each in islice(pictures, 8)), turns=1
    )
    run = blender("-b", "--command", "motionwright", "capture", video, "-o", folder / "phone.blend", "--no-physics")
    assert "8 frames at 30 fps" in run.stdout, run.stdout + run.stderr
    script = """
import bpy
(background,) = bpy.context.scene.camera.data.background_images
width, height = background.image.size
assert (width > height) == (background.rotation > 4.7)
"""
    run = blender("-b", folder / "phone.blend", "--python-exit-code", 1, "--python-expr", script)
    assert run.returncode == 0, run.stdout + run.stderr


def test_a_batch_writes_scenes_in_blenders_of_its_own(blender, folder):
    takes = write_sample(folder / "takes").parent
    options = ["--format", "glb", "--no-physics"]
    run = blender("-b", "--command", "motionwright", "batch", "capture", takes, "-o", folder / "batch", *options)
    assert run.returncode == 0, run.stdout + run.stderr
    assert (folder / "batch/walk_and_wave.glb").stat().st_size > 100_000


def test_the_command_fails_with_a_status_and_a_line(blender, folder):
    run = blender("-b", "--command", "motionwright", "capture", folder / "absent.json", "-o", folder / "no.bvh")
    assert run.returncode == 1
    assert [line for line in run.stderr.splitlines() if line.startswith("motionwright: ") and "absent.json" in line]


def test_the_operator_captures_in_a_child_with_the_zip_s_wheels(blender, sample):
    script = f"""
import sys, bpy
search_path = list(sys.path)
assert "numpy" not in sys.modules
bpy.context.preferences.addons["bl_ext.user_default.motionwright"].preferences.provider = "CUDAExecutionProvider"
assert bpy.ops.motionwright.capture(filepath={str(sample)!r}, fps=30) == {{"FINISHED"}}
assert bpy.context.object.animation_data.action["motionwright_physics"]
assert not {{"onnxruntime", "mujoco"}} & set(sys.modules) and sys.path == search_path
pelvis = bpy.context.object.pose.bones["pelvis"]
start = pelvis.head.copy()
bpy.context.scene.frame_set(144)
assert (pelvis.head - start).length > 2
"""
    run = blender("-b", "--python-exit-code", 1, "--python-expr", script)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "so the CPU was used" in run.stdout


def test_progress_cancel_undo_and_loading_in_a_window(blender, sample):
    window = os.environ.get("MOTIONWRIGHT_BLENDER_WINDOW")
    if window is None:
        pytest.skip("MOTIONWRIGHT_BLENDER_WINDOW is not set; set it empty on a desktop")
    script = Path(__file__).with_name("in_window.py")
    run = blender(*window.split(), "--enable-event-simulate", "--python", script, "--", sample)
    assert "every step passed" in run.stdout, run.stdout + run.stderr
