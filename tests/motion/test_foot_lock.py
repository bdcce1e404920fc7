from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.proportions import MEASUREMENTS, body_skeleton
from motionwright.motion.body.smpl import FEET, LEGS, SMPL
from motionwright.motion.editing.foot_lock import lock_feet
from motionwright.motion.editing.ik import reach
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.training.corpus import load_corpus

STANDING = SMPL.rest_positions[FEET, 2]


def marching(fps=30.0, skeleton=SMPL):
    """Four seconds of lifting each foot in turn, and the true contacts."""
    seconds = np.arange(round(4 * fps)) / fps
    rest = skeleton.rest_positions
    body = Motion(skeleton, rot.identity(len(seconds), 22), np.tile(rest[0] - (0, 0, 0.04), (len(seconds), 1)), fps)
    lifts = np.maximum(np.sin(np.pi * seconds)[:, None] * (1, -1) - 0.3, 0) ** 2 * 0.4
    for leg, lift in zip(LEGS, lifts.T, strict=True):
        body = reach(body, leg, rest[leg[2]] + lift[:, None] * (0, 0, 1))
    return body, np.tile(lifts == 0, 2).astype(float)


def drifting(body, velocity, offset=(0, 0, 0)):
    seconds = np.arange(len(body))[:, None] / body.fps
    return replace(body, root_positions=body.root_positions + seconds * velocity + offset)


def feet(body):
    return body.positions()[:, FEET]


def test_planted_motion_is_left_alone():
    body, contacts = marching()
    assert np.abs(lock_feet(body, contacts).positions() - body.positions()).max() < 1e-4


@pytest.mark.parametrize("fps", [12.0, 30.0, 120.0])
@pytest.mark.parametrize("height", [-0.04, 0.06])
def test_sliding_feet_are_held_on_the_floor(fps, height):
    body, contacts = marching(fps, body_skeleton(np.linspace(-2, 2, len(MEASUREMENTS))))
    bad = drifting(body, (0.05, 0.08, 0), (0, 0, height))
    locked = feet(lock_feet(bad, contacts))
    assert metrics.skate(locked, STANDING, contacts) < 0.02 * metrics.skate(feet(bad), STANDING, contacts)
    assert np.abs(locked[..., 2] - STANDING)[contacts > 0].max() < 0.002
    assert (locked[..., 2] - STANDING).min() > -0.001


def test_corrections_ease_in_and_out():
    body, contacts = marching(120.0)
    bad = drifting(body, (0.05, 0.08, 0), (0, 0, 0.03))
    change = feet(lock_feet(bad, contacts)) - feet(bad)
    assert np.linalg.norm(np.diff(change, n=2, axis=0), axis=-1).max() < 0.001


def test_without_the_floor_a_platform_is_kept():
    body, contacts = marching()
    locked = feet(lock_feet(drifting(body, (0.05, 0, 0), (0, 0, 0.5)), contacts, floor=False))
    assert np.allclose((locked[..., 2] - STANDING)[contacts > 0], 0.5, atol=0.002)


def test_pivoting_on_the_toe_survives():
    body, _ = marching()
    rotations = np.repeat(body.rotations[:1], len(body), axis=0)
    rotations[:, FEET[0]] = rot.multiply(rotations[:, FEET[0]], rot.rotvec_to_quat(np.linspace(0, (0.5, 0, 0.6), 120)))
    body = replace(body, rotations=rotations)
    locked = lock_feet(body, np.tile([0.0, 1, 1, 1], (len(body), 1)))
    assert np.ptp(feet(locked)[:, 2], axis=0).max() < 0.001
    assert rot.angle_between(locked.world_rotations(), body.world_rotations())[:, FEET[0]].max() < 1e-3


def test_the_pelvis_comes_down_to_a_foot_out_of_reach():
    rest = Motion(SMPL, rot.identity(90, 22), np.tile(SMPL.rest_positions[0], (90, 1)), 30.0)
    rising = 0.05 * np.exp(-(((np.arange(90) - 45) / 5) ** 2))[:, None] * (0, 0, 1)
    locked = lock_feet(replace(rest, root_positions=rest.root_positions + rising), np.ones((90, 4)))
    assert np.abs(feet(locked) - feet(rest)).max() < 0.002


def test_a_long_slide_is_let_go_and_keeps_its_pose():
    body, _ = marching()
    gliding = drifting(body.sampled(np.zeros(300), 30.0), (0.4, 0, 0))
    locked = lock_feet(gliding, np.ones((300, 4)))
    assert np.degrees(rot.angle_between(locked.rotations, gliding.rotations).max()) < 15
    assert np.abs(locked.positions() - gliding.positions()).max() < 0.26


def test_frames_without_weight_stay_exactly_and_are_met_smoothly():
    body, contacts = marching()
    bad = drifting(body, (0.05, 0, 0), (0, 0, 0.02))
    weight = np.ones(len(bad))
    weight[:20] = weight[70] = 0
    locked = lock_feet(bad, contacts, weight=weight)
    assert np.array_equal(locked.rotations[weight == 0], bad.rotations[weight == 0])
    assert np.array_equal(locked.root_positions[weight == 0], bad.root_positions[weight == 0])
    assert np.abs(feet(locked) - feet(bad))[[20, 69, 71]].max() < 0.004
    assert metrics.skate(feet(locked)[20:], STANDING, contacts[20:]) < 0.1


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_the_shortest_takes(frames):
    body = marching()[0].sampled(np.zeros(frames), 30.0)
    locked = lock_feet(drifting(body, (0, 0, 0), (0, 0, 0.03)), np.ones((frames, 4)))
    assert np.allclose(feet(locked)[..., 2], STANDING, atol=1e-3)


def test_motion_capture_hardly_moves(shared):
    clips = [clip.motion for clip in load_corpus(shared / "mocap", "val") if clip.flat_ground][::6]
    moved = [
        metrics.mean_distance(lock_feet(body, find_contacts(body)[:, :4]).positions(), body.positions())
        for body in clips
    ]
    assert np.mean(moved) < 9
