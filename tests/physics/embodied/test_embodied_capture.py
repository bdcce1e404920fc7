from dataclasses import replace

import numpy as np
import pytest

from motionwright import CaptureOptions, LiveCapture, LiveOptions, MotionwrightError, Scene, capture
from motionwright.benchmarks.inputs.made_up_streams import openpose_people
from motionwright.commands import cli
from motionwright.motion.body import metrics
from motionwright.motion.body.smpl import LIMB_JOINTS
from motionwright.motion.editing.bridging import take
from motionwright.motion.footage.keypoints import BODY_POINTS, Keypoints
from motionwright.motion.math import rotations as rot
from motionwright.motion.scene.colliders import box_between
from motionwright.physics.body.intrusion import depths
from motionwright.scripts.sample import write_alphapose
from motionwright.training.embodied.scenes import on_stairs


def distances(motion, truth):
    return np.linalg.norm(motion.positions() - truth.positions(), axis=-1).mean(axis=1)


def test_the_body_climbs_the_stairs_that_the_person_climbs(stroll, film, camera):
    truth, scene = on_stairs(np.random.default_rng(0), stroll)
    result = capture(film(truth), CaptureOptions(embodied=True, camera=camera, scene=scene))
    assert distances(result.motions[0], truth).max() < 0.15
    assert depths(result.motions[0], scene).max() < 25
    assert not result.physics[0].kinematic.any()
    assert 0.7 < result.physics[0].contact_forces[..., 2].sum(axis=1).mean() < 1.2


def test_it_finds_the_person_again_and_says_where_it_had_lost_them(stroll, film, camera):
    truth = stroll.resampled(25.0)
    result = capture(film(truth, hidden=slice(15, 32)), CaptureOptions(embodied=True, camera=camera))
    (motion,), lost = result.motions, result.physics[0].kinematic
    assert (len(motion), motion.fps, len(lost)) == (len(truth), 25.0, len(truth))
    assert lost[18:30].all() and not lost[:12].any() and not lost[36:].any()
    assert distances(motion, truth)[36:].max() < 0.2
    assert np.abs(np.diff(motion.root_positions, axis=0)).max() < 0.12
    assert any("lost the person" in note for note in result.notes)


def test_without_a_camera_everybody_lies_over_the_footage_through_the_one_that_is_found(stroll, film):
    first = take(stroll, slice(30))
    bodies = [first, replace(first, root_positions=first.root_positions + np.array([1.2, 0.5, 0]))]
    footage = replace(film(first), people=tuple(film(body).people[0] for body in bodies))
    result = capture(footage, CaptureOptions(embodied=True))
    for motion, person in zip(result.motions, footage.people, strict=True):
        wrists = result.camera.project(motion.positions()[:, [20, 21]])
        assert np.abs(wrists - person.select(("left_wrist", "right_wrist")).pixels).mean() < 15


def test_ground_below_zero_is_stood_on(stroll, film, camera):
    truth, scene = take(stroll, slice(20)), Scene((box_between((-9, -9, -3), (9, 9, -2)),))
    lowered = replace(camera, position=camera.position - (0, 0, 2))
    motion = capture(film(truth), CaptureOptions(embodied=True, camera=lowered, scene=scene)).motions[0]
    assert abs(np.mean(motion.root_positions[:, 2] - truth.root_positions[:, 2]) + 2) < 0.05


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda camera: {"physics": False}, "turn physics on"),
        (lambda camera: {"embodied": False}, "Only embodied"),
        (lambda camera: {"camera": None, "height": 0.5}, "1.1 to 2.3 m"),
        (
            lambda camera: {"camera": replace(camera, position=camera.position + np.array([0, 0, 3]))},
            "above the ground",
        ),
        (lambda camera: {"camera": replace(camera, rotation=rot.identity())}, "leans by"),
    ],
)
def test_what_cannot_work_is_refused(stroll, film, camera, change, words):
    with pytest.raises(MotionwrightError, match=words):
        capture(
            film(take(stroll, slice(20))), CaptureOptions(**({"embodied": True, "camera": camera} | change(camera)))
        )


@pytest.mark.parametrize(("fps", "bound"), [(24.0, 50), (60.0, 65)])
def test_live_has_physics_at_any_rate_and_after_a_gap(stroll, film, fps, bound):
    """At 60 fps a stream's first poses are over 60 mm off even without physics, and the simulated body starts from
    them. One that had stopped following would be about 170 mm off.
    """
    truth, gap = stroll.resampled(fps), slice(round(0.7 * fps), round(1.1 * fps))
    live = LiveCapture(LiveOptions(fps=fps, size=(1920, 1080), physics=True))
    frames = [{"people": [entry]} for entry in openpose_people(film(truth).people[0])]
    frames[gap] = [None] * (gap.stop - gap.start)
    joints = np.concatenate([pose.positions() for pose in [*map(live.push, frames), *live.finish()] if pose])
    assert len(joints) == len(truth)
    ours, true = joints[:, LIMB_JOINTS], truth.positions()[:, LIMB_JOINTS]
    before, held, after = slice(gap.start), slice(gap.stop - 2, gap.stop), slice(round(1.6 * fps), None)
    assert metrics.pa_mpjpe(ours[before], true[before]) < bound
    assert metrics.pa_mpjpe(ours[after], true[after]) < bound
    assert metrics.pa_mpjpe(ours[after], true[after]) < 0.6 * metrics.pa_mpjpe(ours[held], true[held])
    assert np.abs(np.diff(joints[:, 0], axis=0)).max() * fps < 5


@pytest.fixture
def keypoint_file(stroll, film, tmp_path):
    person = film(take(stroll, slice(20))).people[0].select(BODY_POINTS[:17])
    return write_alphapose(tmp_path / "take.json", Keypoints(person.names, person.pixels, person.confidence))


def test_the_operator_and_the_command_capture_through_a_blender_camera(bpy, stroll, camera, keypoint_file, tmp_path):
    from motionwright.addon.scene.cameras import add_camera

    add_camera(bpy.context, camera, "Mine")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "set.blend"))
    bpy.ops.motionwright.capture(filepath=str(keypoint_file), size=camera.size, embodied=True, use_scene_camera=True)
    assert [each.name for each in bpy.data.cameras] == ["Mine"]
    rig = bpy.context.active_object
    bpy.context.scene.frame_set(1)
    assert np.abs(np.array(rig.matrix_world @ rig.pose.bones["pelvis"].head) - stroll.root_positions[0]).max() < 0.15

    flags = ["--size", "1920x1080", "--embodied", "--camera", str(tmp_path / "set.blend")]
    assert cli.main(["capture", str(keypoint_file), "-o", str(tmp_path / "take.npz"), *flags]) == 0
    assert np.abs(np.load(tmp_path / "take.npz")["trans"][0, :2] - stroll.root_positions[0, :2]).max() < 0.3


@pytest.mark.parametrize("fit", ["AUTO", "HORIZONTAL", "VERTICAL"])
def test_a_blender_camera_projects_as_blender_does(bpy, camera, fit):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    from motionwright.addon.scene.cameras import add_camera, scene_camera

    item, scene = add_camera(bpy.context, replace(camera, size=(720, 1280)), "Mine"), bpy.context.scene
    item.data.sensor_fit, item.scale = fit, (2, 2, 2)
    read, point = scene_camera(scene), (0.3, 0.2, 1.4)
    x, y, _ = world_to_camera_view(scene, item, Vector(point))
    np.testing.assert_allclose(read.project(np.array(point)), (720 * x, 1280 * (1 - y)), atol=0.05)

    for frame in (1, 10):
        item.location.x = frame
        item.keyframe_insert("location", frame=frame)
    with pytest.raises(MotionwrightError, match="animated"):
        scene_camera(scene)
