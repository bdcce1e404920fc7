"""The job, from start poses and annotations to samples."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_rigs import CONVENTIONS, make_rig
from motionwright.benchmarks.jobs.pairs.trials import faults
from motionwright.formats.keypoints.annotations import read_annotations
from motionwright.jobs.pairs.job import sample_pairs
from motionwright.jobs.pairs.options import PairsOptions
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.motion.pairs.annotations import PAIR_POINTS, Annotations, InFront
from motionwright.motion.pairs.index import pair_distances
from motionwright.motion.rigs.body import changed_bones, to_body

QUICK = PairsOptions(count=4, effort=0.01, swap=False)
WRIST, KNEE = PAIR_POINTS.index("left_wrist"), PAIR_POINTS.index("right_knee")


@pytest.fixture(scope="module")
def result(made):
    return sample_pairs(made.photograph(made.figure), made.facing, PairsOptions(count=8, effort=0.08, swap=False))


def test_samples_match_the_picture_within_every_limit(made, result):
    assert not any(frames.any() for frames in faults(list(result.motions)).values())
    assert len(result.motions[0]) == 8
    assert result.errors.mean() < 0.05
    points = made.points(result.motions)
    assert points[:, 0, WRIST, 2].min() > 1.5
    assert np.median(points[:, 1, KNEE, 2]) > 0.57
    assert np.abs(result.projected - made.photograph(made.figure).pixels).mean() < 15


def test_people_in_profile_face_the_right_way_from_a_t_pose_start(made):
    level = {"left_shoulder": (0, 0, 0), "right_shoulder": (0, 0, 0)}
    start = made.person(-0.9, 0, **level), made.person(0.9, 0, **level)
    bent = {"left_elbow": (0, 0, -70), "right_elbow": (0, 0, 70), "left_hip": (-25, 0, 0), "left_knee": (30, 0, 0)}
    pixels = made.photograph([made.person(-0.45, 90, **bent), made.person(0.45, -90, **bent)], heading=15).pixels
    pixels[:, :, [name.endswith(("ear", "toe", "top")) for name in PAIR_POINTS]] = np.nan  # as with handles
    pair = sample_pairs(Annotations(pixels), start, replace(QUICK, count=8, effort=0.02)).motions
    for own, other in (pair, pair[::-1]):
        ahead = rot.rotate(own.rotations[:, 0], np.array([0.0, -1.0, 0.0]))
        assert np.mean(np.sum(ahead * (other.root_positions - own.root_positions), axis=-1) > 0) > 0.8


def test_samples_are_varied_and_stay_where_the_start_was(made, result):
    points = made.points(result.motions)
    flat = points.reshape(8, 36, 3).T
    assert pair_distances(flat, flat)[np.triu_indices(8, 1)].min() > 0.04
    assert np.abs(points.mean(axis=(1, 2))[:, :2]).max() < 0.05
    assert (points[:, 0, :, 0].mean(axis=1) < points[:, 1, :, 0].mean(axis=1)).all()


def test_each_view_shows_its_sample_as_the_picture_does(made, result):
    seen = rot.rotate(rot.inverse(result.views)[:, None], made.points(result.motions).reshape(8, 36, 3))
    for own, projected in zip(seen, result.projected.reshape(8, 36, 2), strict=True):
        assert min(np.corrcoef(own[:, axis], projected[:, axis])[0, 1] for axis in (0, 1)) > 0.97


def test_hidden_joints_are_filled_from_the_samples(made, result):
    whole = made.photograph(made.figure, heading=10).pixels
    pixels = np.concatenate([whole, np.full_like(whole, np.nan)])
    pixels[0, 0, WRIST] = pixels[0, 1, KNEE] = np.nan
    filled = pickle.loads(pickle.dumps(result)).complete(Annotations(pixels)).pixels
    assert np.linalg.norm(filled[0] - whole[0], axis=-1).max() < 45  # of 690 for a person's height
    assert np.array_equal(filled[np.isfinite(pixels)], pixels[np.isfinite(pixels)])
    assert np.isnan(filled[1]).all()


def test_retrieval_gives_the_pairs_that_look_like_a_picture(made, result):
    found = result.nearest(made.photograph(made.figure), count=3)
    assert len(found[0]) == 3
    assert made.points(found)[:, 0, WRIST, 2].min() > 1.5


def test_a_seed_repeats_and_progress_rises(made):
    picture, shares = made.photograph(made.figure), []
    first, again, other = (
        sample_pairs(picture, made.figure, replace(QUICK, seed=seed), lambda share, _: shares.append(share))
        for seed in (3, 3, 4)
    )
    assert np.array_equal(first.motions[0].rotations, again.motions[0].rotations)
    assert not np.array_equal(first.motions[0].rotations, other.motions[0].rotations)
    assert shares[: len(shares) // 3] == sorted(set(shares))


def test_a_restart_goes_on_from_its_sample(made, result):
    restarted = sample_pairs(made.photograph(made.figure), result.motions, replace(QUICK, start_frame=5))
    new, old = (made.points(each.motions).reshape(-1, 36, 3).T for each in (restarted, result))
    assert pair_distances(new, old).mean(axis=0).argmin() == 5


@pytest.mark.parametrize("front", [0, 1])
def test_hints_decide_who_is_in_front(made, front):
    abreast = made.person(-0.35, 0), made.person(0.35, 0)
    hint = InFront((front, "left_hip"), (1 - front, "left_hip"))
    found = sample_pairs(made.photograph(abreast, 0), abreast, replace(QUICK, in_front=[hint], swap=True))
    hips = made.points(found.motions)[:, ::-1, PAIR_POINTS.index("left_hip")]
    depths = rot.rotate(rot.inverse(found.views)[:, None], hips)[..., 2]
    assert (depths[:, front] < depths[:, 1 - front]).all()


def test_a_lifted_person_stays_aloft_whichever_way_round_the_annotation_is(made):
    found = sample_pairs(made.photograph(made.lift[::-1]), made.lift, replace(QUICK, swap=None))
    lowest = made.points(found.motions)[..., 2].min(axis=-1)
    assert lowest[:, 0].max() < 0.08 < 0.2 < lowest[:, 1].min()
    assert "In the start pose, the second person is carried." in found.notes
    assert "The first rig plays the second annotated person." in found.notes


def test_samples_come_back_on_any_rigs_at_their_size_and_height(made):
    rigs = [make_rig(CONVENTIONS[name]) for name in ("Unreal", "Daz")]
    start = []
    for rig, pose in zip(rigs, made.figure, strict=True):
        motion = rig.playing(pose)
        doubled = replace(motion.skeleton, rest_positions=2 * motion.skeleton.rest_positions)
        slides = None if motion.translations is None else 2 * motion.translations
        start.append(
            replace(motion, skeleton=doubled, root_positions=2 * motion.root_positions + 3, translations=slides)
        )
    found = sample_pairs(made.photograph(made.figure), start, QUICK)
    for motion, before, rig in zip(found.motions, start, rigs, strict=True):
        assert motion.skeleton is before.skeleton
        assert changed_bones(before, motion) <= set(rig.bones.values())
        toes = motion.positions()[:, [motion.skeleton.names.index(rig.bones[f"{s}_foot"]) for s in ("left", "right")]]
        assert toes[..., 2].min(axis=1) == pytest.approx(3.05, abs=0.12)
    assert found.errors.mean() < 0.12


def test_a_real_duet(made, shared):
    annotations = read_annotations(shared / "real/alphapose/choreoai_duet")
    found = sample_pairs(annotations, made.facing, PairsOptions(count=6, effort=0.05))
    assert found.errors.mean() < 0.08
    assert len(set(found.pictures)) >= 5
    assert not any(frames.any() for frames in faults([to_body(each) for each in found.motions]).values())


def without(pixels, person, points):
    pixels = pixels.copy()
    pixels[:, person, points] = np.nan
    return pixels


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda pixels: without(pixels, 1, slice(None)), "shows only one person;"),
        (lambda pixels: without(pixels, 1, slice(8, None)), "too few joints: person 1 has 4 "),
        (lambda pixels: pixels * np.inf, "shows nobody"),
        (lambda pixels: pixels[:0], "shows nobody"),
        (lambda pixels: pixels * 0, "on one spot"),
    ],
)
def test_a_poor_annotation_is_refused(made, spoil, message):
    with pytest.raises(MotionwrightError, match=message):
        sample_pairs(Annotations(spoil(made.photograph(made.figure).pixels)), made.facing)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"x": 0.5, "left_knee": (-60, 0, 0)}, "joint limit: the second person's left shin is bent 52 degrees past"),
        ({"x": 0.5, "head": (0, 0, 170)}, "joint limit: the second person's head is twisted 115 degrees past"),
        ({"x": -0.45}, r"overlaps: the first person's \w+ is 1\d\d mm inside the second's"),
        ({"x": np.nan}, "second person's start holds values that are not numbers"),
    ],
)
def test_a_start_that_breaks_the_priors_is_refused(made, second, message):
    with pytest.raises(MotionwrightError, match=message):
        sample_pairs(made.photograph(made.figure), [made.facing[0], made.person(heading=-90, **second)])


def test_a_start_that_is_slightly_off_is_repaired(made):
    start = made.person(-0.1, 90, left_knee=(-22, 0, 0)), made.person(0.05, -90)
    found = sample_pairs(made.photograph(made.figure), start, QUICK)
    assert not any(frames.any() for frames in faults(list(found.motions)).values())
    assert sum(note.startswith("In the start pose") for note in found.notes) == 2


NOSES = (0, "nose"), (1, "nose")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "number of pairs is 0"),
        ({"effort": np.nan}, "effort is nan"),
        ({"seed": -1}, "seed is -1"),
        ({"start_frame": 1}, "has no frame 1"),
        ({"in_front": [InFront((0, "tail"), (1, "nose"))]}, "'tail'; choose from nose"),
        ({"in_front": [InFront((2, "nose"), (1, "nose"))]}, "person 2"),
        ({"in_front": [InFront(*NOSES, frame=7)]}, "frame 7"),
        ({"in_front": [InFront(*NOSES), InFront(*NOSES[::-1], frame=0)]}, "both in front of and behind"),
    ],
)
def test_bad_options_are_refused(made, options, message):
    with pytest.raises(MotionwrightError, match=message):
        sample_pairs(made.photograph(made.figure), made.facing, PairsOptions(**options))
