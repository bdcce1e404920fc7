from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.body.smpl import LEGS
from motionwright.motion.editing.ik import reach
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion

HIP, KNEE, ANKLE = LEG = LEGS[0]


def straight_leg(frames, bend=0.0):
    """A leg with a twist joint half way down the thigh."""
    rest = np.array([[0, 0, 1.0], [0, 0, 0.8], [0, 0, 0.6], [0, 0, 0.2]])
    rotations = rot.identity(frames, 4)
    rotations[:, 2] = rot.rotvec_to_quat(np.array([bend, 0, 0]))
    skeleton = Skeleton(("hip", "twist", "knee", "ankle"), (-1, 0, 1, 2), rest)
    return Motion(skeleton, rotations, np.tile(rest[0], (frames, 1)), 30.0)


def test_the_present_position_changes_nothing(walk):
    same = reach(walk, LEG, walk.positions()[:, ANKLE])
    assert rot.angle_between(same.rotations, walk.rotations).max() < 1e-6


@pytest.mark.parametrize("bend", [0.0, -0.1, 2.0])
def test_nor_does_it_on_a_straight_or_overstretched_leg(bend):
    leg = straight_leg(3, bend)
    assert np.allclose(reach(leg, (0, 2, 3), leg.positions()[:, 3]).positions(), leg.positions(), atol=1e-6)


def test_the_foot_arrives_and_keeps_its_rotation(walk):
    targets = walk.positions()[:, ANKLE] + (0.05, -0.04, 0.12)
    reached = reach(walk, LEG, targets)
    assert np.abs(reached.positions()[:, ANKLE] - targets).max() < 1e-6
    assert rot.angle_between(reached.world_rotations(), walk.world_rotations())[:, ANKLE].max() < 1e-6


def test_a_bent_knee_stays_in_its_plane(walk):
    rotations = walk.rotations.copy()
    rotations[:, KNEE] = rot.rotvec_to_quat(np.array([0.9, 0.4, 0.0]))
    bent = replace(walk, rotations=rotations)
    hip, _, ankle = np.moveaxis(bent.positions()[:, list(LEG)], 1, 0)
    knees = [each.positions()[:, KNEE] for each in (bent, reach(bent, LEG, 0.8 * ankle + 0.2 * hip))]
    before, after = (rot.normalize(np.cross(ankle - hip, knee - hip)) for knee in knees)
    assert np.allclose(before, after, atol=1e-6)


@pytest.mark.parametrize("bend", [0.0, -0.1])
def test_a_straight_knee_bends_forwards(bend):
    positions = reach(straight_leg(1, bend), (0, 2, 3), np.array([[0, 0, 0.35]])).positions()[0]
    assert np.allclose(positions[3], (0, 0, 0.35), atol=1e-6)
    assert positions[2, 1] < -0.2


def test_the_knee_does_not_snap_straight():
    targets = np.linspace((0, 0, 0.25), (0, 0, 0.1), 151)
    knee = reach(straight_leg(151, 0.7), (0, 2, 3), targets).positions()[:, 2]
    steps = np.linalg.norm(np.diff(knee, axis=0), axis=1)
    assert steps.max() < 0.005  # Plain IK moves it 20 mm in the last millimetre.
    assert knee[:, 1].max() <= 0
