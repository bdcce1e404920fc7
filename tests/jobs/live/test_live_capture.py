"""Poses from frames as they come."""

import json
from dataclasses import replace

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_rigs import CONVENTIONS, make_rig
from motionwright.benchmarks.inputs.made_up_streams import grasps, openpose_lines
from motionwright.jobs.live.capture import LiveCapture
from motionwright.jobs.live.options import LiveOptions
from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.smpl import FEET, LIMB_JOINTS, SMPL
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.footage.keypoints import Keypoints
from motionwright.motion.hands.anatomy import HIGHEST, LOWEST
from motionwright.motion.hands.hand import Hand
from motionwright.motion.hands.wrists import put_on_body
from motionwright.motion.live.fingers import with_hands
from motionwright.motion.live.pose import Pose
from motionwright.motion.live.puppet import Puppet
from motionwright.motion.math import matrices
from motionwright.motion.math import rotations as rot
from motionwright.motion.math.signals import interpolate
from motionwright.motion.rigs.humanoid import bind
from motionwright.motion.rigs.posing import frames_of
from motionwright.motion.rigs.retarget import retarget

OPTIONS = LiveOptions(fps=30, size=(1920, 1080))
NOBODY = {"people": []}


def joints(frames, options=OPTIONS, rig=None):
    live = LiveCapture(options, rig)
    return np.concatenate([pose.positions() for pose in [*map(live.push, frames), *live.finish()] if pose])


def moved(frame, scale=1.0, shift=(0, 0)):
    points = np.reshape(frame["people"][0]["pose_keypoints_2d"], (-1, 3)).copy()
    points[:, :2] = (points[:, :2] * scale + shift) * (points[:, 2:] > 0)
    return {"pose_keypoints_2d": points.ravel().tolist()}


@pytest.fixture(scope="module")
def plain(frames):
    return joints(frames)


def test_the_body_follows_the_person_and_its_feet_stay_on_the_floor(plain, truth):
    true = truth.positions()
    assert len(plain) == len(true)
    assert metrics.pa_mpjpe(plain[:, LIMB_JOINTS], true[:, LIMB_JOINTS]) < 40
    assert metrics.take_aligned_error(plain[:, LIMB_JOINTS], true[:, LIMB_JOINTS]) < 80
    standing = SMPL.rest_positions[FEET, 2]
    assert metrics.skate(plain[:, FEET], standing, find_contacts(truth)[:, :4]) < 6
    assert metrics.penetration(plain[:, FEET], standing) < 3
    assert metrics.floating(plain[:, FEET], standing, 30) < 10
    assert np.abs(plain[0, 0, :2]).max() < 0.05


def test_a_pose_is_three_frames_late_and_no_later_frame_changes_it(handed_frames):
    live = LiveCapture(OPTIONS)
    assert [live.push(frame) is None for frame in handed_frames[:5]] == [True, True, True, False, False]
    whole, cut = joints(handed_frames[:24]), joints([*handed_frames[:16], *handed_frames[60:68]])
    # Frame 16 is the first to differ: pose 12 came out before it, and pose 13 with it.
    assert np.array_equal(whole[:13], cut[:13])
    assert not np.allclose(whole[13], cut[13])


@pytest.mark.parametrize("fps", [12, 60])
def test_other_rates_give_a_pose_a_frame(person, truth, fps):
    times = np.arange(0, 45, 30 / fps)
    timed = Keypoints(person.names, interpolate(person.pixels, times), np.full((len(times), 24), 0.9))
    ours = joints(openpose_lines(timed), replace(OPTIONS, fps=fps))
    assert metrics.pa_mpjpe(ours[:, LIMB_JOINTS], truth.sampled(times, fps).positions()[:, LIMB_JOINTS]) < 50


def test_a_bystander_neither_disturbs_the_person_nor_replaces_them(frames, plain):
    onlooker = moved(frames[80], 0.7, (700, 100))
    crowd = [{"people": [onlooker, *frame["people"]][:: (-1) ** n]} for n, frame in enumerate(frames[:40])]
    ours = joints([*crowd, *[{"people": [onlooker]}] * 20, *({"people": [onlooker, moved(f)]} for f in frames[60:])])
    assert ours[:37] == pytest.approx(plain[:37], abs=1e-6)
    assert np.ptp(ours[47:59], axis=0).max() == 0
    assert np.linalg.norm(np.diff(ours[:, 0], axis=0), axis=-1).max() < 0.2
    assert np.linalg.norm(ours[-1, 0] - plain[-1, 0]) < 0.3


def test_the_performer_takes_over_from_a_distant_onlooker_who_was_there_first(frames, plain):
    far = moved(frames[80], 0.3, (1200, 100))
    ours = joints([*[{"people": [far]}] * 5, *({"people": [far, moved(frame)]} for frame in frames)])
    assert metrics.pa_mpjpe(ours[-15:-3, LIMB_JOINTS], plain[-15:-3, LIMB_JOINTS]) < 50


def test_arrays_fractions_and_stated_settings_mean_the_same(frames, plain):
    arrays = [np.reshape(frame["people"][0]["pose_keypoints_2d"], (25, 3)) for frame in frames[:14]]
    lines = [json.dumps({"fps": 30, "width": 1920, "height": 1080}), *(each / (1920, 1080, 1) for each in arrays)]
    for ours in (joints(arrays), joints(lines, LiveOptions())):
        assert ours[:11] == pytest.approx(plain[:11], abs=1e-3)


def test_senseless_points_give_finite_poses(frames):
    rng = np.random.default_rng(0)
    noise = [rng.uniform(0, 1, (25, 3)) * (1900, 1000, 1) for _ in range(12)]
    assert np.isfinite(joints([*frames[:6], *noise, *[np.full((25, 3), 0.9) * (5, 5, 1)] * 12, *frames[6:12]])).all()


@pytest.mark.parametrize(
    ("frame", "message"),
    [("{", "cut off"), ({"weather": "fine"}, "no keypoints"), (np.ones((9, 3)) * 50, "9 points"), ([["a"]], "numbers")],
)
def test_a_frame_that_cannot_be_read_says_why(frame, message):
    with pytest.raises(MotionwrightError, match=message):
        LiveCapture(OPTIONS).push(frame)


def test_fingers_open_and_close_with_the_keypoints_even_with_only_an_arm_in_view(handed_frames):
    arm = np.repeat(np.isin(np.arange(25), (2, 3, 4)), 3)
    people = [frame["people"][0] for frame in handed_frames]
    alone = [{"people": [{**each, "pose_keypoints_2d": (each["pose_keypoints_2d"] * arm).tolist()}]} for each in people]
    for stream in (handed_frames, alone):
        live = LiveCapture(OPTIONS)
        poses = [pose for pose in map(live.push, stream[:48]) if pose][5:]
        joint = poses[0].skeleton.names.index("right_middle2")
        bends = [rot.angle_between(rot.IDENTITY, pose.rotations[0, joint]) for pose in poses]
        assert np.corrcoef(bends, grasps(45)[5:, 2, 3])[0, 1] > 0.7


@pytest.mark.parametrize("name", ["Mixamo", "Unreal", "Daz", "Nameless"])
def test_a_rig_is_posed_as_retargeting_poses_it(truth, name):
    rng = np.random.default_rng(0)
    rig, body = bind(make_rig(CONVENTIONS[name]).skeleton), frames_of(truth, slice(40, 41))
    shaken = rot.rotvec_to_quat(rng.normal(0, 0.9, (4, 3)))
    hands = [
        Hand(side, rng.uniform(LOWEST, HIGHEST)[None], shaken[[n]], np.zeros((1, 3)), np.array([presence]))
        for n, (side, presence) in enumerate((("left", 1.0), ("right", 0.6)))
    ]
    body = replace(body, skeleton=rig.body, contacts=np.zeros((1, 4)))
    pose = Pose(rig.body, matrices.from_quats(body.world_rotations()[0]), body.root_positions[0], np.zeros(4))
    handed, world = (
        put_on_body(body, hands, shaken[None, 2:]),
        with_hands(pose.world, hands, matrices.from_quats(shaken[2:])),
    )
    assert world == pytest.approx(rot.quat_to_matrix(handed.world_rotations()[0]), abs=1e-5)

    source = replace(truth, rotations=truth.rotations[40:41], root_positions=truth.root_positions[40:41])
    standard = Pose(SMPL, matrices.from_quats(source.world_rotations()[0]), source.root_positions[0], np.zeros(4))
    ours, theirs = Puppet(rig).wear(standard.on(rig.body), standard.world, 30), retarget(source, rig)
    assert ours.positions() == pytest.approx(theirs.positions(), abs=1e-4)
    ours, theirs = Puppet(rig).wear(pose, world, 30), retarget(handed, rig)
    assert np.degrees(rot.angle_between(ours.rotations, theirs.rotations)).max() < 1
