"""Finding a hand by its structure, and matching its fingertips."""

from dataclasses import replace

import numpy as np
import pytest

import motionwright
from motionwright.benchmarks.inputs.made_up_streams import grasps, robot_hand
from motionwright.formats.mocap.bvh import bvh_text
from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.hands.anatomy import RELAXED, TIPS, hand_points
from motionwright.motion.hands.hand import Hand
from motionwright.motion.hands.wrists import put_on_body
from motionwright.motion.live.fingertips import FingertipSolver
from motionwright.motion.math import rotations as rot
from motionwright.motion.rigs.gripper import Hinge, find_gripper
from motionwright.motion.rigs.humanoid import at_rest
from motionwright.motion.rigs.posing import frames_of, without_object

OPEN, FIST = np.zeros((5, 5)), grasps(21)[20]


@pytest.fixture(scope="module")
def pinch():
    """Angles at which the thumb's tip meets the index finger's, with the other fingers straight."""
    trials = np.zeros((4000, 5, 5))
    trials[:, 0] = np.random.default_rng(0).uniform(0, 0.6, (4000, 5))
    trials[:, 1, 2:] = 0.75, 0.8, 0.5
    points = hand_points(trials)
    gaps = np.linalg.norm(points[:, 4] - points[:, 8], axis=-1)
    assert gaps.min() < 0.01
    return trials[gaps.argmin()]


def tips(gripper, angles, solver=None):
    """Where the gripper's fingertips go, by the skeleton's own kinematics."""
    solver, pose = solver or FingertipSolver(gripper), at_rest(gripper.skeleton)
    pose.rotations[0, solver.joints] = solver.step(hand_points(angles), "left")
    ends = [finger[-1].joint for finger in gripper.hinges]
    levers = gripper.tips - gripper.skeleton.rest_positions[ends]
    return pose.positions()[0, ends] + rot.rotate(pose.world_rotations()[0, ends], levers)


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("fingers", [3, 4, 5])
def test_a_nameless_hand_opens_closes_and_pinches_however_it_lies(fingers, side, pinch):
    skeleton, tails = robot_hand(fingers, side)
    turn = 40 * rot.quat_to_matrix(rot.rotvec_to_quat(np.array([1.0, -2.0, 0.5])))
    gripper = find_gripper(replace(skeleton, rest_positions=skeleton.rest_positions @ turn.T), tails @ turn.T)
    assert gripper.side == side
    assert [finger[0].joint for finger in gripper.hinges][:2] == [len(skeleton) - 3, 2]

    opened, closed, pinched = (tips(gripper, angles) @ np.linalg.inv(turn).T for angles in (OPEN, FIST, pinch))
    assert opened == pytest.approx(gripper.tips @ np.linalg.inv(turn).T, abs=0.004)
    assert (closed[1:, 1] < -0.02).all()
    assert (closed[1:, 2] < 0.11).all()
    assert np.linalg.norm(pinched[0] - pinched[1]) < 0.015
    assert (pinched[2:, 2] > 0.22).all()


def test_a_thumb_that_faces_the_fingers_closes_on_them(pinch):
    gripper = find_gripper(*robot_hand(3, opposed=True))
    assert gripper.hinges[0][0].joint == 8
    assert tips(gripper, OPEN) == pytest.approx(gripper.tips, abs=0.004)
    assert np.linalg.norm(np.subtract(*tips(gripper, pinch)[:2])) < 0.02


def test_a_hand_with_the_person_s_own_proportions_follows_their_tips_as_they_move():
    points = hand_points(OPEN)[1:].reshape(5, 4, 3)
    parents = (-1, *(joint if joint % 3 else 0 for joint in range(15)))
    skeleton = Skeleton(tuple("abcdefghijklmnop"), parents, np.vstack([np.zeros(3), *points[:, :3]]))
    gripper = find_gripper(skeleton, np.vstack([np.zeros(3), *points[:, 1:]]))
    solver = FingertipSolver(gripper)
    errors = [np.linalg.norm(tips(gripper, each, solver) - hand_points(each)[TIPS], axis=-1) for each in grasps(40)]
    assert np.mean(errors) < 0.002


def test_limits_hold_and_locked_bones_stay():
    skeleton, tails = robot_hand(4)
    across = np.array([1.0, 0.0, 0.0])
    stated = {2: [Hinge(2, across, 0.1, 0.4)], 3: [], 4: [Hinge(4, across, 0.0, 0.5)]}
    solver = FingertipSolver(find_gripper(skeleton, tails, stated))
    turned = dict(zip(solver.joints, rot.quat_to_rotvec(solver.step(hand_points(FIST), "left")), strict=True))
    assert 3 not in turned
    assert np.array([turned[2], turned[4]]) == pytest.approx(np.array([0.4 * across, 0.5 * across]))


def test_end_markers_sensors_and_an_arm_are_not_fingers():
    skeleton, tails = robot_hand(4)
    names = (*skeleton.names, "link_4_end", "pad", "camera")
    heads = np.vstack([skeleton.rest_positions, tails[4], tails[6], (0, 0.02, 0.05)])
    crowded = Skeleton(names, (*skeleton.parents, 4, 6, 1), heads)
    gripper = find_gripper(crowded, np.vstack([tails, heads[-3:] + np.array([0, 0.03, 0])]))
    assert gripper.bones == set(skeleton.names[2:])
    assert tips(gripper, RELAXED) == pytest.approx(tips(find_gripper(skeleton, tails), RELAXED))


def test_a_lone_chain_is_refused():
    with pytest.raises(MotionwrightError, match="this has 1"):
        find_gripper(Skeleton(("", "a", "b"), (-1, 0, 1), np.eye(3)), 2 * np.eye(3))


def test_a_script_puts_a_recorded_take_on_a_hand_from_a_bvh(tmp_path, walk):
    hand = Hand("right", grasps(21), np.zeros((21, 4)), np.zeros((21, 3)), np.ones(21))
    take = put_on_body(frames_of(walk, slice(21)), (None, hand), None)
    (tmp_path / "robot.bvh").write_text(bvh_text(without_object(at_rest(robot_hand(4)[0]))))
    robot = motionwright.read_motion(tmp_path / "robot.bvh")

    result = motionwright.match_fingertips(take, motionwright.bind_hand(robot.motion))
    motionwright.write_motions(tmp_path / "out.bvh", [result.motion], layout=robot.layout)
    written = motionwright.read_motion(tmp_path / "out.bvh").motion
    assert written.positions() == pytest.approx(result.motion.positions(), abs=1e-4)
    bends = rot.angle_between(written.rotations[0], written.rotations[20])
    assert bends[0] == 0
    assert bends[1:10].reshape(3, 3).sum(axis=1).min() > 1.5
    with pytest.raises(MotionwrightError, match="choose left or right"):
        motionwright.bind_hand(robot.motion, "both")
