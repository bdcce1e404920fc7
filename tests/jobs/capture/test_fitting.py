from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.proportions import MEASUREMENTS
from motionwright.motion.body.smpl import JOINT
from motionwright.motion.footage.fitting.chain import solve_path
from motionwright.motion.footage.fitting.floor import find_floor
from motionwright.motion.footage.fitting.lifted import LiftedBody, Sightings
from motionwright.motion.footage.fitting.occlusion import hidden_joints, lost_frames
from motionwright.motion.footage.fitting.projection import (
    Targets,
    best_translation,
    body_jacobian,
    misses,
    pose_jacobian,
    to_rays,
)
from motionwright.motion.footage.fitting.refine import aim, refine
from motionwright.motion.footage.fitting.staging import stage
from motionwright.motion.footage.fitting.trajectory import camera_moves, focal_correction, follow_path
from motionwright.motion.footage.keypoints import POINT
from motionwright.motion.math import rotations as rot
from motionwright.scripts.sample import CAMERA, sample_motion

UP = rot.rotate(rot.inverse(CAMERA.rotation), np.array([0.0, 0, 1]))


@pytest.fixture(scope="module")
def figure():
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
    ).turned(rot.inverse(CAMERA.rotation))


def seen(figure):
    return Sightings(to_rays(figure.points()), np.ones((len(figure.pelvis), 24)))


def test_jacobians_match_finite_differences(figure):
    rng, few, tiny = np.random.default_rng(0), figure.at(slice(40, 43)), 1e-6
    pose, body = rng.normal(size=69), rng.normal(size=len(MEASUREMENTS) + 72)
    moved = replace(
        few,
        pelvis=few.pelvis + tiny * pose[:3],
        rotations=rot.multiply(rot.rotvec_to_quat(tiny * pose[3:].reshape(22, 3)), few.rotations),
        proportions=tiny * body[:-72],
        landmarks=tiny * body[-72:].reshape(24, 3),
    )
    points = few.points()
    predicted = pose_jacobian(few, points) @ pose + body_jacobian(few, points) @ body
    assert misses(points, to_rays(moved.points())).reshape(3, 48) / tiny == pytest.approx(predicted, abs=1e-4)


def test_the_closed_form_translation_is_exact(figure):
    points, shift = figure.points(), np.array([0.4, -0.2, 1.5])
    targets = Targets(to_rays(points + shift), np.ones(points.shape[:2]))
    assert best_translation(points, targets, damping=0) == pytest.approx(np.tile(shift, (len(points), 1)))


@pytest.mark.parametrize("count", [1, 2, 7, 64])
def test_the_path_solver_matches_dense_least_squares(count):
    rng = np.random.default_rng(count)
    roots, places, steps = rng.normal(size=(count, 3, 3)), rng.normal(size=(count, 3)), rng.normal(size=(count - 1, 3))
    weights, step_weights = np.swapaxes(roots, 1, 2) @ roots, rng.uniform(0.1, 9, count - 1)
    on_places = np.einsum("tab,tu->taub", roots, np.eye(count)).reshape(3 * count, -1)
    on_steps = np.kron(np.diff(np.eye(count), axis=0) * np.sqrt(step_weights)[:, None], np.eye(3))
    wanted = np.concatenate([on_places @ places.ravel(), (steps * np.sqrt(step_weights)[:, None]).ravel()])
    dense = np.linalg.lstsq(np.concatenate([on_places, on_steps]), wanted, rcond=None)[0]
    path = solve_path(weights, np.einsum("tab,tb->ta", weights, places), step_weights, steps)
    assert path.ravel() == pytest.approx(dense)


def test_refinement_pulls_a_wrong_pose_toward_the_truth(figure):
    error = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, 0.1, (22, 3)))
    wrong = replace(figure, rotations=rot.multiply(error, figure.rotations), pelvis=figure.pelvis + 0.2)
    refined = refine(*aim(wrong, seen(figure)))
    assert np.linalg.norm(misses(refined.points(), seen(figure).rays), axis=-1).mean() < 0.01
    assert metrics.mpjpe(refined.joints(), figure.joints()) < 0.7 * metrics.mpjpe(wrong.joints(), figure.joints())


def test_refinement_finds_long_arms(figure):
    arms = MEASUREMENTS.index("arms")
    long_armed = replace(figure, proportions=2.0 * np.eye(len(MEASUREMENTS))[arms])
    assert refine(*aim(figure, seen(long_armed))).proportions[arms] > 1


def test_footfalls_correct_a_wrong_sense_of_up(figure):
    wrong = rot.rotate(rot.rotvec_to_quat(np.array([0, 0, 0.06])), UP)
    assert np.linalg.norm(find_floor(figure, wrong).up - UP) < 0.02
    assert find_floor(figure, UP).camera_height == pytest.approx(CAMERA.position[2], abs=0.01)


def test_steps_tell_a_focal_length_that_is_too_long(figure):
    assert focal_correction([figure]) == pytest.approx(1, abs=0.03)
    assert focal_correction([replace(figure, pelvis=figure.pelvis * (1, 1, 1.6))]) < 0.85


def test_walking_on_the_spot_means_that_the_camera_moves(figure):
    assert not camera_moves(figure)
    assert camera_moves(replace(figure, pelvis=np.tile(figure.pelvis[0], (len(figure.pelvis), 1))))


def test_only_short_enclosed_gaps_are_left_to_the_filler(figure):
    sightings = seen(figure)
    wrist = POINT["left_wrist"]
    for gap in (slice(0, 10), slice(20, 22), slice(30, 40), slice(60, 120)):
        sightings.confidence[gap, wrist] = 0
    sightings.confidence[130:175] = 0
    expected = np.zeros((len(figure.pelvis), 22), dtype=bool)
    expected[30:40, [JOINT["left_elbow"], JOINT["left_wrist"]]] = expected[130:175] = True
    assert np.array_equal(hidden_joints(sightings), expected)


def test_a_few_frames_of_the_wrong_size_do_not_move_the_path(figure):
    pelvis = figure.pelvis.copy()
    pelvis[80:84] *= 0.4
    path = follow_path(replace(figure, pelvis=pelvis), None).pelvis
    assert np.linalg.norm(path - figure.pelvis, axis=-1).max() < 0.05


def test_uncertain_frames_are_dropped_beside_a_gap_and_kept_in_full_view(figure):
    uncertainty, in_view = figure.uncertainty.copy(), figure.in_view.copy()
    uncertainty[20:30] = uncertainty[165:] = 0.9
    in_view[170:] = False
    assert np.flatnonzero(lost_frames(replace(figure, uncertainty=uncertainty, in_view=in_view))).tolist() == [
        *range(159, 180)
    ]


def test_a_path_that_seems_to_climb_leaves_the_body_upright(figure):
    sloped = rot.rotvec_to_quat(np.array([0, 0, 0.25]))
    climbing = replace(figure, pelvis=rot.rotate(sloped, figure.pelvis), velocity=rot.rotate(sloped, figure.velocity))
    pelvis = stage([climbing], 1.72, CAMERA.size, CAMERA.focal).bodies[0].rotations[:, 0]
    assert np.degrees(np.arccos(rot.quat_to_matrix(pelvis)[:, 2, 2])).max() < 5
