"""Feet are planted a frame at a time."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.contacts import contacts_now
from motionwright.motion.body.extent import Extent
from motionwright.motion.body.smpl import FEET, JOINT, SMPL
from motionwright.motion.live.planting import LivePlanter
from motionwright.motion.live.pose import standing
from motionwright.motion.math import matrices

CROUCHED = standing(SMPL)
CROUCHED.world[[1, 2, 4, 5]] = matrices.from_rotvecs(np.outer([-0.3, -0.3, 0.3, 0.3], [1, 0, 0]))
CROUCHED = replace(CROUCHED, root=CROUCHED.root + SMPL.rest_positions[7] - CROUCHED.joints()[7])


def planted(times, shift, contact=lambda time: 1.0, pose=CROUCHED, known=None):
    planter = LivePlanter(known)
    return [
        planter.plant(replace(pose, root=pose.root + shift(time), contacts=np.full(4, contact(time))), seconds)
        for time, seconds in zip(times, np.diff(times, prepend=times[0] - 1 / 30), strict=True)
    ]


def feet_of(poses):
    return np.array([pose.joints()[FEET] for pose in poses])


@pytest.mark.parametrize(
    "steps",
    [np.full(15, 1 / 15), np.full(30, 1 / 30), np.full(120, 1 / 120), np.tile([1, 3, 1, 5], 3) / 30],
    ids=["15", "30", "120", "irregular"],
)
def test_planted_feet_stay_while_the_body_drifts_at_any_rate(steps):
    feet = feet_of(planted(np.cumsum(steps), lambda time: np.array([0.08 * time, 0, 0])))
    assert np.abs(feet - feet[0]).max() < 0.008


def test_a_foot_that_is_let_go_returns_to_its_course_gradually():
    times = np.arange(60) / 30
    feet = feet_of(planted(times, lambda time: np.array([0.1 * min(time, 1), 0, 0]), lambda time: float(time <= 1)))
    assert np.abs(np.diff(feet, axis=0)).max() < 0.025
    assert feet[-1, :, 0] - feet[0, :, 0] == pytest.approx(0.1, abs=0.025)


def test_feet_that_slide_far_glide_and_do_not_hold_the_body_back():
    poses = planted(np.arange(90) / 30, lambda time: np.array([0.3 * time, 0, 0]))
    assert poses[-1].root[0] > 0.9 - 0.25
    assert np.abs(np.diff(feet_of(poses), axis=0)).max() < 0.02


@pytest.mark.parametrize("height", [-0.04, 0.03])
def test_planted_feet_come_to_the_floor(height):
    feet = feet_of(planted(np.arange(20) / 30, lambda time: np.array([0, 0, height])))
    assert feet[-1, :, 2] == pytest.approx(SMPL.rest_positions[FEET, 2], abs=0.003)


def test_thick_soles_stay_out_of_the_floor_and_missing_bones_do_not_move():
    soles = SMPL.rest_positions[FEET] * (0, 0, -1) - (0, 0, 0.03)
    shod = replace(CROUCHED, skeleton=replace(SMPL, extent=Extent(np.array(FEET), soles, np.zeros(4))))
    known = np.isin(np.arange(23), [JOINT["left_foot"], JOINT["right_foot"]])
    last = planted(np.arange(20) / 30, lambda time: 0, pose=shod, known=known)[-1]
    assert last.joints()[FEET, 2] == pytest.approx(SMPL.rest_positions[FEET, 2] + 0.03, abs=0.003)
    assert last.world[FEET[2:]] == pytest.approx(last.world[FEET[:2]])


def test_feet_stay_when_the_legs_are_found_to_be_longer():
    planter, taller = LivePlanter(), replace(CROUCHED, skeleton=SMPL.scaled(1.03))
    feet = feet_of([planter.plant(pose, 1 / 30) for pose in [CROUCHED] * 5 + [taller] * 10])
    assert np.abs(feet[:, :2] - feet[0, :2]).max() < 0.008


def test_a_streams_contacts_heed_the_foots_own_motion():
    predicted, speeds, heights = np.array([[0.3, 0, 0], [0.3, 0, 0.3], [0.8, 2, 0], [0.99, 2, 0], [0.8, 0.3, 0.1]]).T
    assert contacts_now(predicted, speeds, heights) == pytest.approx([0.65, 0.3, 0, 0.99, 0.8])
