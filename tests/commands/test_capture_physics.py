"""Physics as the last step of capture."""

import json

import numpy as np
import pytest

from motionwright.commands import cli
from motionwright.jobs.capture.from_file import KeypointSource, capture_onto
from motionwright.jobs.capture.options import CaptureOptions
from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.motion import Motion
from motionwright.motion.rigs.humanoid import bind
from motionwright.scripts.sample import write_sample


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    path = write_sample(tmp_path_factory.mktemp("sample"))
    path.write_text(json.dumps(json.loads(path.read_text())[30:60]))
    return path


def test_the_command_simulates_in_a_scene_and_a_blend_keeps_the_record(bpy, second, tmp_path, capsys):
    (tmp_path / "floor.obj").write_text("v -9 0 -9\nv -9 0 9\nv 9 0 9\nv 9 0 -9\nf 1 2 3 4\n")
    flags = ["--size", "1920x1080", "--scene", str(tmp_path / "floor.obj")]
    assert cli.main(["capture", str(second), "-o", str(tmp_path / "a.blend"), *flags]) == 0
    assert "Colliders" in capsys.readouterr().out
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert "motionwright_physics" in bpy.data.objects["LiftedBody"].animation_data.action


def test_the_report_follows_the_motion_onto_a_rig_of_another_size(second, walk):
    giant = Skeleton(SMPL.names, SMPL.parents, 2 * SMPL.rest_positions)
    rig = bind(Motion(giant, walk.rotations, 2 * walk.positions()[:, 0], 30.0))
    result = capture_onto(KeypointSource(second, size=(1920, 1080)), rig, CaptureOptions())
    gaps = np.linalg.norm(result.physics.centre_of_mass - result.on_rig.motion.positions()[:, 0], axis=1)
    assert gaps.max() < 0.5
