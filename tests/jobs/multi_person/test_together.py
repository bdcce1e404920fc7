"""Several people in one shot: one floor, the right sizes and distances, and no one inside another."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.benchmarks.inputs.duet_filming import film_duet
from motionwright.benchmarks.jobs.pairs.duets import deepest_overlaps
from motionwright.formats.keypoints import read_footage
from motionwright.jobs.capture.job import capture
from motionwright.jobs.capture.options import CaptureOptions
from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts, find_support
from motionwright.motion.body.landmarks import TYPICAL_OFFSETS, landmark_positions
from motionwright.motion.body.proportions import MEASUREMENTS
from motionwright.motion.body.smpl import FEET, HEIGHT, SMPL
from motionwright.motion.editing.bridging import take
from motionwright.motion.footage.camera import to_rays
from motionwright.motion.footage.fitting.lifted import LiftedBody, Sightings
from motionwright.motion.footage.fitting.multi_person import sizes_among_others
from motionwright.motion.footage.fitting.solving import solve_people
from motionwright.motion.footage.fitting.staging import Estimate, stage
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.motion.scene.colliders import Scene
from motionwright.motion.scene.ground import Ground
from motionwright.motion.solve.reprojection import Reprojection, keypoint_weights
from motionwright.scripts.sample import CAMERA, sample_motion

WALK = take(sample_motion(), slice(90))
FRONT = replace(CAMERA, rotation=rot.rotvec_to_quat(np.array([-np.pi / 2, 0, 0])), position=np.array([0.0, -5.0, 1.0]))


def moved(motion, offset, size=1.0):
    skeleton = replace(motion.skeleton, rest_positions=size * motion.skeleton.rest_positions)
    return replace(motion, skeleton=skeleton, root_positions=size * motion.root_positions + offset)


def standing(offset, count=30):
    return Motion(SMPL, rot.identity(count, len(SMPL)), np.tile(SMPL.rest_positions[0] + offset, (count, 1)), 30.0)


def lifted(motion, camera=CAMERA):
    """What a perfect lifter would give: a body of standard size that looks the same."""
    size, back, count = (
        motion.skeleton.rest_positions[0, 2] / SMPL.rest_positions[0, 2],
        rot.inverse(camera.rotation),
        len(motion),
    )
    pelvis = rot.rotate(back, motion.root_positions - camera.position) / size
    return LiftedBody(
        rot.multiply(back, motion.world_rotations()),
        np.full((count, len(SMPL)), 0.2),
        pelvis,
        30 * np.gradient(pelvis, axis=0),
        find_contacts(motion)[:, :4],
        np.tile(rot.rotate(back, np.array([0.0, 0.0, 1.0])), (count, 1)),
        np.ones(count, bool),
        np.zeros(len(MEASUREMENTS)),
        np.zeros((24, 3)),
    )


def distances(first, second):
    return np.linalg.norm(second.root_positions - first.root_positions, axis=-1)


def on_stage(bodies):
    seen = [Sightings(to_rays(body.points()), np.ones((len(body.pelvis), 24))) for body in bodies]
    return stage(bodies, seen, HEIGHT, CAMERA.size, CAMERA.focal)


def parted(first, second, in_view=(True, True)):
    """Both solved from where they are, which is also where the camera sees them."""
    people, ground = [], Ground(Scene(floor=0.0))
    for body, seen in zip((first, second), in_view, strict=True):
        points = rot.rotate(rot.inverse(FRONT.rotation), landmark_positions(*body.in_world()) - FRONT.position)
        weights = keypoint_weights(np.full(points.shape[:2], 0.9 * seen), 0.005, points[..., 2])
        keypoints = Reprojection(FRONT, to_rays(points), weights, TYPICAL_OFFSETS)
        people.append(Estimate(body, np.full((len(body), 22), 0.15), keypoints, np.full(len(body), seen)))
    return solve_people(people, [find_support(each.body, ground) for each in people], ground, lock_feet=False)


@pytest.mark.parametrize("size", [0.6, 0.9, 1.1])
def test_the_floor_tells_a_child_from_a_distant_adult(size):
    other = moved(WALK, (1.0, 0.8, 0), size)
    staged = on_stage([lifted(WALK), lifted(other)])
    assert staged.heights == pytest.approx([HEIGHT, size * HEIGHT], rel=0.025)
    assert distances(*staged.bodies) == pytest.approx(distances(WALK, other), abs=0.08)


def test_people_far_apart_correct_a_wrong_sense_of_up():
    people = [standing((0, y, 0), 90) for y in (0, 2, 4, 6)]
    wrong = rot.rotvec_to_quat(np.array([0.06, 0, 0]))
    bodies = [replace(body, up=rot.rotate(wrong, body.up)) for body in map(lifted, people)]
    staged = on_stage(bodies)
    assert staged.heights == pytest.approx([HEIGHT] * 4, rel=0.06)


def test_under_a_moving_camera_people_keep_their_distance():
    other = moved(WALK, (0.9, 0.5, 0))
    bodies = [lifted(WALK), lifted(other)]
    travel = (bodies[0].pelvis - bodies[0].pelvis[0]) * (1, 0, 0)
    bodies = [replace(body, pelvis=body.pelvis - travel) for body in bodies]
    bodies[1] = replace(bodies[1], velocity=0.6 * bodies[1].velocity, contacts=0.5 * bodies[1].contacts)
    staged = on_stage(bodies)
    assert not staged.fixed_camera
    assert distances(*staged.bodies) == pytest.approx(distances(WALK, other), abs=0.12)


@pytest.mark.parametrize("hidden", [0, 1])
def test_whoever_is_hidden_is_put_behind(hidden):
    body = lifted(standing((0, 0, 0), 120))
    seen = [Sightings(np.zeros((120, 24, 2)), np.full((120, 24), 0.9)) for _ in range(2)]
    seen[hidden].confidence[30:] = 0.3
    sizes = sizes_among_others([body, body], np.ones(2), np.array([0, 0.05]), seen)
    behind = (sizes[1] - sizes[0]) * np.linalg.norm(body.pelvis[0])
    assert (behind if hidden else -behind) > 0.15


def test_trunks_part_along_the_line_of_sight():
    pair = standing((0, 0, 0)), standing((0.04, 0.1, 0))
    after = parted(*pair)
    assert deepest_overlaps(pair).min() > 0.08
    assert deepest_overlaps(after).max() < 0.005
    aside = np.array([np.abs(new.positions() - old.positions())[..., 0] for new, old in zip(after, pair, strict=True)])
    assert np.delete(aside, FEET, axis=-1).max() < 0.02  # Feet that interlock also step aside.
    assert after[0].root_positions[0, 1] < 0 and after[1].root_positions[0, 1] > 0.1


def test_an_arm_gives_way_before_a_body():
    pair = standing((0, 0, 0)), standing((1.1, 0.03, 0))
    after = parted(*pair)
    assert deepest_overlaps(pair).min() > 0.02
    assert deepest_overlaps(after).max() < 0.003
    assert np.abs(after[0].root_positions - pair[0].root_positions).max() < 0.005


def test_a_brush_in_passing_is_smooth_and_leaves_the_rest_alone():
    passing = standing((0, 0.13, 0), 180)
    passing = moved(passing, np.outer(np.linspace(-4, 4, 180), (1, 0, 0)))
    after = parted(standing((0, 0, 0), 180), passing)
    assert deepest_overlaps(after).max() < 0.01
    assert np.linalg.norm(np.diff(after[0].positions(), n=2, axis=0), axis=-1).max() < 0.01
    assert np.array_equal(after[1].positions()[:20], passing.positions()[:20])


def test_someone_out_of_view_makes_way():
    pair = standing((0, 0, 0)), standing((0, 0.1, 0))
    after = parted(*pair, in_view=(True, False))
    assert deepest_overlaps(after).max() < 0.005
    assert np.abs(after[0].root_positions - pair[0].root_positions).max() < 0.002


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 10])
def test_two_on_one_spot_are_parted(count):
    assert deepest_overlaps(parted(standing((0, 0, 0), count), standing((0, 0, 0), count))).max() < 0.01


def test_a_taller_and_a_shorter_person_cross_in_a_file_that_does_not_name_them(tmp_path):
    middle = WALK.root_positions.mean(axis=0) * (1, 1, 0)
    half_turn = np.array([0.0, 0.0, 0.0, 1.0])
    back = moved(WALK, -0.88 * middle, 0.88)
    rotations = back.rotations.copy()
    rotations[:, 0] = rot.multiply(half_turn, rotations[:, 0])
    places = rot.rotate(half_turn, back.root_positions) + middle + (0, 0.8, 0)
    truths = [WALK, replace(back, rotations=rotations, root_positions=places)]
    points = [
        landmark_positions(each.positions(), each.world_rotations(), size * TYPICAL_OFFSETS)
        for each, size in zip(truths, (1, 0.88), strict=True)
    ]
    rng = np.random.default_rng(0)
    duet = film_duet(rng, truths, points, CAMERA)
    assert duet.people[1].confidence.mean(axis=1).min() < 0.5

    footage = read_footage(duet.write(tmp_path / "duet.json", rng), fps=30, size=CAMERA.size, person="all")
    assert [set(duet.identities(person)) for person in footage.people] == [{0}, {1}]
    result = capture(footage, CaptureOptions(focal=CAMERA.focal, physics=False))
    assert (
        metrics.mean_distance(
            *(np.diff([each.root_positions for each in pair], axis=0) for pair in (result.motions, truths))
        )
        < 150
    )
    assert any("the rest measure 1.5" in note for note in result.notes)
