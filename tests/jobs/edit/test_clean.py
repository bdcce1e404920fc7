from dataclasses import replace

import numpy as np
import pytest

from motionwright.jobs.edit.clean import clean
from motionwright.jobs.edit.options import CleanOptions
from motionwright.motion.body.metrics import jitter, mean_distance
from motionwright.motion.body.smpl import FEET, JOINT
from motionwright.motion.editing.bridging import shifts, take
from motionwright.motion.editing.faults import rotation_noise
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.training.corpus import read_clip

KINEMATIC = CleanOptions(physics=False)
UNLOCKED = replace(KINEMATIC, lock_feet=False)
ELBOW = JOINT["left_elbow"]


def error(motion, truth):
    return mean_distance(motion.positions(), truth.positions())


@pytest.mark.parametrize("radians", [0.01, 0.1])
def test_noise_is_measured(walk, shaken, radians):
    found = rotation_noise(shaken(walk, radians).rotations, np.ones((61, 22), dtype=bool), 30.0)
    assert found.mean() == pytest.approx(radians, rel=0.15)


def test_noise_falls_on_any_rig(any_motion, shaken):
    noisy = shaken(any_motion)
    result = clean(noisy, UNLOCKED)
    assert error(result.motion, any_motion) < 0.6 * error(noisy, any_motion)
    assert result.after.jitter < 0.2 * result.before.jitter
    assert not result.generated.any()
    last = [
        rot.angle_between(each.rotations[:, -1], any_motion.rotations[:, -1]).mean() for each in (result.motion, noisy)
    ]
    assert last[0] < 0.7 * last[1]


def test_a_burst_of_jitter_is_found_when_it_is_the_range(walk, shaken):
    spoiled = take(walk, np.arange(61))
    spoiled.rotations[22:38] = shaken(walk, 0.04).rotations[22:38]
    result = clean(spoiled, replace(UNLOCKED, frames=range(18, 42)))
    assert result.after.jitter < 0.3 * result.before.jitter


def test_smooth_motion_is_left_alone(any_motion):
    assert error(clean(any_motion, UNLOCKED).motion, any_motion) < 1e-3


def test_real_motion_moves_little_even_with_its_feet_locked(stroll):
    assert error(clean(stroll, KINEMATIC).motion, stroll) < 5


@pytest.mark.parametrize(("radians", "blunting"), [(0.0, 1e-6), (0.02, 0.1)])
def test_a_hit_stays_sharp(walk, shaken, radians, blunting):
    bend = np.interp(np.arange(61), [26, 30, 35], [2.0, 0.1, 2.0])
    walk.rotations[:, ELBOW] = rot.rotvec_to_quat(bend[:, None] * (0, 0, -1))
    result = clean(shaken(walk, radians), UNLOCKED)
    assert not result.generated.any()
    assert rot.angle_between(result.motion.rotations[30, ELBOW], walk.rotations[30, ELBOW]) < blunting


@pytest.mark.parametrize("frames", [[0], [60], [20], [20, 21, 22], [10, 12, 40]])
def test_wrong_poses_are_found_and_repaired(walk, frames):
    rotations = walk.rotations.copy()
    rotations[frames] = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, 0.5, (len(frames), 22, 3)))
    result = clean(replace(walk, rotations=rotations), UNLOCKED)
    assert set(frames) <= set(np.flatnonzero(result.generated.all(axis=1)))
    assert result.generated.any(axis=1).sum() <= len(frames) + 1
    assert mean_distance(result.motion.positions()[frames], walk.positions()[frames]) < 15


def test_a_flipped_bone_and_a_leaping_root_are_repaired_alone(walk):
    spoiled = take(walk, np.arange(61))
    spoiled.rotations[20:26, ELBOW] = rot.rotvec_to_quat(np.array([3.0, 0, 0]))
    spoiled.root_positions[45] += 0.4
    result = clean(spoiled, replace(UNLOCKED, first_frame=1))
    assert np.argwhere(result.generated).tolist() == [*([frame, ELBOW] for frame in range(20, 26)), [45, 0]]
    assert "Repaired 7 broken frames: 21-26, 46." in result.notes
    assert error(result.motion, walk) < 1


def test_missing_frames_and_holes_in_the_numbers_are_filled(any_motion):
    spoiled = take(any_motion, np.arange(len(any_motion)))
    spoiled.rotations[10:14] = rot.IDENTITY
    spoiled.rotations[40], spoiled.root_positions[41] = np.nan, np.inf
    result = clean(spoiled, replace(KINEMATIC, missing=range(10, 14), denoise=False, lock_feet=False))
    assert np.flatnonzero(result.generated.any(axis=1)).tolist() == [10, 11, 12, 13, 40, 41]
    assert error(result.motion, any_motion) < 1


def test_only_the_range_and_the_chosen_bones_change_and_the_ends_blend(any_motion, shaken):
    noisy = shaken(any_motion)
    made = clean(noisy, replace(KINEMATIC, frames=range(15, 55), joints=["left_elbow", "head"])).motion
    frames, joints = np.nonzero((made.rotations != noisy.rotations).any(axis=-1))
    assert (frames.min(), frames.max()) == (15, 54)
    assert {made.skeleton.names[joint] for joint in joints} == {"left_elbow", "head"}
    assert np.array_equal(shifts(made), shifts(noisy))
    change = rot.angle_between(made.rotations, noisy.rotations).max(axis=1)
    assert change[[15, 54]].max() < 0.3 * change[30:40].mean()


def test_strength_scales_the_change(walk, shaken):
    noisy = shaken(walk)
    none, half, full = (error(clean(noisy, replace(UNLOCKED, strength=share)).motion, noisy) for share in (0, 0.5, 1))
    assert none < 1e-6
    assert half == pytest.approx(full / 2, rel=0.05)


def test_drifting_feet_are_found_and_locked(stroll):
    drifting = replace(stroll, root_positions=stroll.root_positions + np.arange(len(stroll))[:, None] * (0.008, 0, 0))
    result = clean(drifting, KINEMATIC)
    assert result.after.skate < 0.3 * result.before.skate


def test_the_users_contacts_overrule_those_found(walk):
    contacts = np.zeros((61, 4))
    assert error(clean(walk, replace(KINEMATIC, contacts=contacts)).motion, walk) < 0.1
    contacts[16:22, [0, 2]] = 1
    made = clean(walk, replace(KINEMATIC, contacts=contacts)).motion
    slides = [np.ptp(motion.positions()[16:22, FEET[0]], axis=0).max() for motion in (made, walk)]
    assert slides[0] < 0.3 * slides[1]
    assert np.array_equal(made.contacts, contacts)


@pytest.mark.parametrize("count", [1, 2, 5, 8])
def test_very_short_takes(walk, shaken, count):
    assert error(clean(shaken(take(walk, slice(count))), KINEMATIC).motion, take(walk, slice(count))) < 80


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"frames": range(190, 210)}, "within 0 to 199"),
        ({"frames": range(5, 5)}, "no stretch"),
        ({"strength": 1.5}, "0 to 1"),
        ({"missing": [200]}, "frame 200"),
        ({"missing": range(200)}, "every frame"),
        ({"missing": range(10, 140)}, "limit of 4 s"),
        ({"contacts": np.zeros((3, 4))}, "four for each"),
        ({"joints": []}, "No bones"),
    ],
)
def test_bad_requests_say_what_to_do(walk, options, words):
    with pytest.raises(MotionwrightError, match=words):
        clean(take(walk, np.arange(200) % 60), CleanOptions(**options))


@pytest.mark.parametrize("name", ["49_06", "49_07"])
def test_a_cartwheel_comes_back_near_and_no_rougher(shared, name):
    cartwheel = read_clip(shared / "mocap" / "049" / f"{name}.npz")
    made = clean(cartwheel).motion
    assert error(made, cartwheel) < 15
    assert jitter(made.positions(), 30.0) <= jitter(cartwheel.positions(), 30.0)


def test_standing_feet_on_the_floor_does_not_sink_someone_seated(shared):
    sitting = take(read_clip(shared / "mocap" / "014" / "14_30.npz"), slice(320, 640))
    made = clean(sitting, replace(KINEMATIC, floor=True)).motion
    assert np.abs(made.root_positions - sitting.root_positions)[:, 2].max() < 0.02


def test_at_strength_0_nothing_changes_whatever_is_wrong(walk, shaken):
    given = shaken(replace(walk, root_positions=walk.root_positions - np.array([0, 0, 0.06])))
    made = clean(given, CleanOptions(strength=0)).motion
    assert np.array_equal(made.rotations, given.rotations)
    assert np.array_equal(made.root_positions, given.root_positions)


@pytest.mark.parametrize("height", [-0.06, 0.06])
def test_a_range_is_stood_on_the_floor_though_the_frames_around_it_are_not(stroll, height):
    off = replace(stroll, root_positions=stroll.root_positions + np.array([0, 0, height]))
    made = clean(off, replace(KINEMATIC, floor=True, frames=range(20, 130))).motion
    assert abs(np.mean((made.root_positions - stroll.root_positions)[45:105, 2])) < 0.015


@pytest.mark.parametrize("name", ["16_40", "35_21", "128_02", "128_10"])
def test_a_runner_s_brief_rolling_contacts_are_not_taken_for_sliding(shared, name):
    run = read_clip(next((shared / "mocap").glob(f"*/{name}.npz")))
    assert error(clean(run).motion, run) < 15
