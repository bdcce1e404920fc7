from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.body.proportions import MEASUREMENTS
from motionwright.motion.body.smpl import JOINT
from motionwright.motion.footage.camera import to_rays
from motionwright.motion.footage.fitting.aiming import aim, best_translation
from motionwright.motion.footage.fitting.floor import find_floors
from motionwright.motion.footage.fitting.lifted import LiftedBody, Sightings
from motionwright.motion.footage.fitting.occlusion import hidden_joints, lost_frames
from motionwright.motion.footage.fitting.path import camera_moves, focal_correction, follow_path
from motionwright.motion.footage.fitting.shape import fit_shape
from motionwright.motion.footage.fitting.solving import solve_alone
from motionwright.motion.footage.fitting.staging import stage
from motionwright.motion.footage.keypoints import POINT
from motionwright.motion.math import rotations as rot
from motionwright.scripts.sample import CAMERA, sample_motion

UP = rot.rotate(rot.inverse(CAMERA.rotation), np.array([0.0, 0, 1]))


@pytest.fixture(scope="module")
def body():
    """The sample as a faultless lifter would give it."""
    motion = sample_motion()
    count = len(motion)
    return LiftedBody(
        rotations=motion.world_rotations(),
        uncertainty=np.full((count, 22), 0.15),
        pelvis=motion.root_positions - CAMERA.position,
        velocity=np.gradient(motion.root_positions, axis=0) * motion.fps,
        contacts=find_contacts(motion)[:, :4],
        up=np.tile([0.0, 0, 1], (count, 1)),
        in_view=np.ones(count, dtype=bool),
        proportions=np.zeros(len(MEASUREMENTS)),
        landmarks=np.zeros((24, 3)),
    ).rotated(rot.inverse(CAMERA.rotation))


def seen(body):
    return Sightings(to_rays(body.points()), np.ones((len(body.pelvis), 24)))


def staged(body, sightings):
    return stage([body], [sightings], 1.72, CAMERA.size, CAMERA.focal).people[0]


def misses(person, body):
    """Metres (T, 24) from a body to the person's keypoints."""
    camera = person.keypoints.camera
    points = landmark_positions(*body.in_world(), person.keypoints.offsets)
    points = rot.rotate(rot.inverse(camera.rotation), points - camera.position)
    return np.linalg.norm(to_rays(points) - person.keypoints.rays, axis=-1) * points[..., 2]


def test_the_closed_form_translation_is_exact(body):
    points, shift = body.points(), np.array([0.4, -0.2, 1.5])
    found = best_translation(points, to_rays(points + shift), np.ones(points.shape[:2]), damping=0)
    assert found == pytest.approx(np.tile(shift, (len(points), 1)))


def test_refinement_pulls_a_wrong_pose_toward_the_truth(body):
    error = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, 0.1, (22, 3)))
    wrong = replace(body, rotations=rot.multiply(error, body.rotations), pelvis=body.pelvis + 0.2)
    person = staged(wrong, seen(body))
    solved = solve_alone(person)
    assert misses(person, solved).mean() < 0.01
    before, after = (metrics.pa_mpjpe(each, body.joints()) for each in (wrong.joints(), solved.positions()))
    assert after < 0.7 * before


def test_a_straight_leg_that_cannot_reach_its_keypoints_is_not_thrown_further_off(body):
    standing = replace(body.at(np.full(24, 170)), uncertainty=np.full((24, 22), 0.5))
    points = standing.points()
    points[1::2, [POINT[f"right_{part}"] for part in ("ankle", "heel", "big_toe", "small_toe")], 1] += 0.15
    person = staged(standing, Sightings(to_rays(points), np.ones((24, 24))))
    before, after = (np.sum(misses(person, body)[1::2] ** 2, axis=1) for body in (person.body, solve_alone(person)))
    assert (after < 1.001 * before).all()


def test_refinement_finds_long_arms(body):
    arms = MEASUREMENTS.index("arms")
    long_armed = replace(body, proportions=2.0 * np.eye(len(MEASUREMENTS))[arms])
    assert fit_shape(*aim(body, seen(long_armed))).proportions[arms] > 1


def test_footfalls_correct_a_wrong_sense_of_up(body):
    wrong = rot.rotate(rot.rotvec_to_quat(np.array([0, 0, 0.06])), UP)
    assert np.linalg.norm(find_floors([body], wrong, tilt=True)[0][0].up - UP) < 0.02
    assert find_floors([body], UP, tilt=True)[0][0].camera_height == pytest.approx(CAMERA.position[2], abs=0.01)


def test_steps_tell_a_focal_length_that_is_too_long(body):
    assert focal_correction([body]) == pytest.approx(1, abs=0.03)
    assert focal_correction([replace(body, pelvis=body.pelvis * (1, 1, 1.6))]) < 0.85


def test_walking_on_the_spot_means_that_the_camera_moves(body):
    assert not camera_moves(body)
    assert camera_moves(replace(body, pelvis=np.tile(body.pelvis[0], (len(body.pelvis), 1))))


def test_only_short_enclosed_gaps_are_left_to_the_filler(body):
    sightings = seen(body)
    wrist = POINT["left_wrist"]
    for gap in (slice(0, 10), slice(20, 22), slice(30, 40), slice(60, 120)):
        sightings.confidence[gap, wrist] = 0
    sightings.confidence[130:175] = 0
    expected = np.zeros((len(body.pelvis), 22), dtype=bool)
    expected[30:40, [JOINT["left_elbow"], JOINT["left_wrist"]]] = expected[130:175] = True
    assert np.array_equal(hidden_joints(sightings), expected)


def test_a_few_frames_of_the_wrong_size_do_not_move_the_path(body):
    pelvis = body.pelvis.copy()
    pelvis[80:84] *= 0.4
    path = follow_path(replace(body, pelvis=pelvis), None).pelvis
    assert np.linalg.norm(path - body.pelvis, axis=-1).max() < 0.05


def test_uncertain_frames_are_dropped_beside_a_gap_and_kept_in_full_view(body):
    uncertainty, in_view = body.uncertainty.copy(), body.in_view.copy()
    uncertainty[20:30] = uncertainty[165:] = 0.9
    in_view[170:] = False
    assert np.flatnonzero(lost_frames(replace(body, uncertainty=uncertainty, in_view=in_view))).tolist() == [
        *range(159, 180)
    ]


def test_a_path_that_seems_to_climb_leaves_the_body_upright(body):
    sloped = rot.rotvec_to_quat(np.array([0, 0, 0.25]))
    climbing = replace(body, pelvis=rot.rotate(sloped, body.pelvis), velocity=rot.rotate(sloped, body.velocity))
    pelvis = staged(climbing, seen(climbing)).body.rotations[:, 0]
    assert np.degrees(np.arccos(rot.quat_to_matrix(pelvis)[:, 2, 2])).max() < 5
