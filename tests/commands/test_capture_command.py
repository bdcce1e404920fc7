"""Capture, from the command line and as an operator."""

import numpy as np
import pytest

from motionwright.commands import capture as command
from motionwright.commands import cli
from motionwright.motion.body.smpl import HEIGHT
from motionwright.scripts.sample import write_sample


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sample"))


def test_the_output_keeps_the_rate_and_frames_and_repeats(sample, tmp_path, capsys):
    flags = ["--fps", "25", "--size", "1920x1080", "--focal", "1500", "--person", "0", "--height", "1.8"]
    flags.append("--no-physics")
    assert cli.main(["capture", str(sample), "-o", str(tmp_path / "a.bvh"), *flags]) == 0
    assert cli.main(["capture", str(sample), "-o", str(tmp_path / "b.bvh"), *flags]) == 0
    text = (tmp_path / "a.bvh").read_text()
    assert text == (tmp_path / "b.bvh").read_text()
    assert "Frames: 180\nFrame Time: 0.04" in text
    printed = capsys.readouterr()
    assert printed.out.endswith("b.bvh: 180 frames at 25 fps.\n")
    assert printed.err == ""


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("", 2, "JOB"),
        ("capture SAMPLE", 2, "--output"),
        ("capture SAMPLE -o a.bvh --fps nan", 2, "above zero"),
        ("capture SAMPLE -o a.bvh --height -1", 2, "above zero"),
        ("capture SAMPLE -o a.bvh --size 1920", 2, "1920x1080"),
        ("capture SAMPLE -o a.bvh --person me", 2, "'all'"),
        ("capture SAMPLE -o a.bvh --height 180", 1, "metres"),
        ("capture SAMPLE -o a.bvh --scene room.obj", 1, "room.obj"),
        ("capture SAMPLE -o a.bvh --scene room.obj --no-physics", 1, "physics"),
        ("capture SAMPLE -o a.bvh --save-keypoints k.json", 1, "from a video"),
        ("capture SAMPLE -o a.bvh --overlay o.mp4 --no-physics", 1, "no video"),
        ("capture absent.json -o a.bvh", 1, "absent.json"),
        ("capture absent.json -o a.mp4", 1, ".bvh"),  # the output is checked before the input is read
        ("capture absent.json -o nowhere/a.bvh", 1, "nowhere"),
    ],
)
def test_a_failure_is_one_line_and_no_file(sample, tmp_path, monkeypatch, capsys, arguments, status, cause):
    monkeypatch.chdir(tmp_path)
    assert cli.main([str(sample) if word == "SAMPLE" else word for word in arguments.split()]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


def test_the_keypoints_are_never_overwritten(tmp_path, capsys):
    path = tmp_path / "keypoints.npz"
    path.write_bytes(b"precious")
    assert cli.main(["capture", str(path), "-o", str(path)]) == 1
    assert "would replace" in capsys.readouterr().err


def test_a_bug_is_one_line_too(monkeypatch, capsys):
    monkeypatch.setattr(command, "run", lambda **arguments: 1 / 0)
    assert cli.main(["capture", "in.json", "-o", "out.bvh"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "ZeroDivisionError" in line


@pytest.mark.parametrize(("use_footage_rate", "fps", "last"), [(False, 24, 144), (True, 30, 180)])
def test_the_operator_adds_a_moving_figure_and_a_camera(bpy, sample, use_footage_rate, fps, last):
    capture = bpy.ops.motionwright.capture
    assert capture.get_rna_type().properties["height"].default == pytest.approx(HEIGHT)
    given = {"filepath": str(sample), "fps": 30, "size": (1920, 1080), "physics": False}
    assert capture(**given, use_footage_rate=use_footage_rate) == {"FINISHED"}
    scene, pelvis = bpy.context.scene, bpy.context.object.pose.bones["pelvis"]
    assert sorted(each.type for each in scene.objects) == ["ARMATURE", "CAMERA", "MESH"]
    assert (scene.render.fps, scene.frame_end, scene.camera.name) == (fps, last, "walk_and_wave Camera")
    scene.frame_set(1)
    start = pelvis.head.copy()
    scene.frame_set(last)
    assert np.linalg.norm(pelvis.head - start) > 2


def test_a_bare_call_takes_the_panel_s_settings_and_bad_input_changes_nothing(bpy, tmp_path):
    (tmp_path / "blank.json").touch()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.context.scene.motionwright_capture.filepath = "//blank.json"
    with pytest.raises(RuntimeError, match=r"blank\.json is empty"):
        bpy.ops.motionwright.capture()
    with pytest.raises(RuntimeError, match="No keypoint file"):  # with arguments, a script ignores the panel
        bpy.ops.motionwright.capture(height=1.8)
    assert not bpy.data.objects
