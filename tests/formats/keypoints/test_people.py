"""Tracking, and the repairing of left and right."""

import numpy as np
import pytest

from motionwright.formats.keypoints import read_footage
from motionwright.motion.body.landmarks import MIRRORED_POINTS
from motionwright.motion.footage.keypoints import BODY_POINTS, Keypoints
from motionwright.motion.footage.sides import fix_sides
from motionwright.motion.footage.sightings import Sightings
from motionwright.motion.footage.tracking import track_people


def figure(body, start, end, scale=200.0, frames=120):
    """(T, 24, 2) of somebody who crosses the picture from x = `start` to `end`."""
    steps = body[np.abs((np.arange(frames) + 60) % 120 - 60)]
    flat = (steps - steps[:, 11:13].mean(axis=1, keepdims=True))[..., [0, 2]] * (scale, -scale)
    return flat + np.linspace((start, 360), (end, 360), frames)[:, None]


def track(people, hidden=(), ids=None):
    """Who each track holds, as a set, and how many frames. `hidden` is (person, frames); rows come shuffled."""
    rng = np.random.default_rng(0)
    rows = [
        (frame, who)
        for frame in range(len(people[0]))
        for who in rng.permutation(len(people))
        if not any(who == person and frame in frames for person, frames in hidden)
    ]
    frames, who = np.array(rows).T
    poses = np.stack(people)[who, frames] + rng.normal(0, 2, (len(rows), 24, 2))
    labels = np.full(len(rows), -1) if ids is None else ids(frames, who)
    seen = Sightings(frames, poses, np.full((len(rows), 24), 0.8), labels)
    return [(set(who[rows].tolist()), len(rows)) for rows in track_people(seen, 30, (1280, 720))]


def test_people_keep_themselves_through_a_crossing(body):
    people = [figure(body, 200, 1100), figure(body[::-1], 1100, 200, 190)]
    assert track(people, hidden=[(1, range(54, 67))]) == [({0}, 120), ({1}, 107)]


def test_a_crowd(body):
    people = [figure(body, 80 * place, 80 * place + 300, frames=30) for place in range(12)]
    assert sorted((*who, count) for who, count in track(people)) == [(place, 30) for place in range(12)]


def test_a_long_gap_is_bridged_past_a_bystander(body):
    people = [figure(body, 500, 700), figure(body, 900, 900, 90)]
    assert track(people, hidden=[(0, range(30, 90))]) == [({0}, 60), ({1}, 120)]


def test_a_bystander_does_not_take_over_when_the_subject_leaves(body):
    people = [figure(body, 500, 500), figure(body, 650, 650, 80), figure(body, 100, 100, 70)]
    assert track(people, hidden=[(0, range(70, 120)), (1, range(72))])[0] == ({0}, 70)


def test_duplicates_and_ghosts_are_dropped(body):
    subject = figure(body, 500, 700)
    assert [count for _, count in track([subject, subject + 3, subject + 400], hidden=[(2, range(4, 120))])] == [120]


def test_ids_carry_people_who_change_places_unseen(body):
    people = [figure(body, 500, 500), figure(body, 800, 800, 195)]
    people[0][60:, :, 0] += 300
    people[1][60:, :, 0] -= 300
    hidden = [(0, range(40, 80)), (1, range(40, 80))]
    assert sorted(min(who) for who, _ in track(people, hidden, lambda _, who: who) if len(who) == 1) == [0, 1]


def test_ids_that_only_count_are_ignored(body):
    people = [figure(body, 500, 500), figure(body, 600, 600, 150)]
    assert track(people, ids=lambda frames, _: np.arange(len(frames)) % 2) == [({0}, 120), ({1}, 120)]


def test_a_lone_person_is_followed_across_a_cut(body):
    assert track([np.concatenate([figure(body, 200, 200, 100), figure(body, 900, 900, 300)])]) == [({0}, 240)]


def test_choosing_a_person(shot, save_openpose):
    small = shot.moved(-400, 0.5)
    path = save_openpose(small.points("BODY_25"), shot.points("BODY_25"))[0]
    footage = read_footage(path)
    shot.check(footage, "BODY_25")
    assert len(footage.people) == 1
    assert any("1 other" in note for note in footage.notes)
    small.check(read_footage(path, person=1), "BODY_25")


def test_a_person_split_in_two_is_put_together(shot, save_openpose):
    upper = shot.points("BODY_25B")
    lower = np.zeros_like(upper)
    lower[9, 11:], upper[9, 11:] = upper[9, 11:], 0
    shot.check(read_footage(save_openpose(upper, lower)[0]), "BODY_25B")


def keypoints(pixels):
    return Keypoints(BODY_POINTS, pixels, np.full(pixels.shape[:2], 0.8))


@pytest.mark.parametrize("parts", [("",), ("hip", "knee", "ankle", "toe", "heel"), ("elbow", "wrist")])
@pytest.mark.parametrize("frames", [slice(20, 21), slice(10, 25), slice(0, 4)])
def test_swaps_are_repaired(body, parts, frames):
    truth = figure(body, 300, 900)
    swapped, points = truth.copy(), [name.endswith(parts) for name in BODY_POINTS]
    swapped[frames, points] = truth[frames][:, MIRRORED_POINTS][:, points]
    repaired, count = fix_sides(keypoints(swapped), 30)
    np.testing.assert_array_equal(repaired.pixels, truth)
    assert count == frames.stop - frames.start


@pytest.mark.parametrize(("turns_a_second", "step"), [(0, 1), (0, 3), (1, 1), (1, 3), (2, 2), (3, 1)])
def test_side_views_and_spins_are_left_alone(body, turns_a_second, step):
    angle = (np.pi / 2 + 2 * np.pi * turns_a_second * np.arange(len(body)) / 30)[:, None]
    x, y, z = np.moveaxis(body - body[:, 11:13].mean(axis=1, keepdims=True), -1, 0)
    pixels = 250 * np.stack([x * np.cos(angle) + y * np.sin(angle), -z], axis=-1)[::step]
    pixels += np.random.default_rng(0).normal(0, 2, pixels.shape)
    assert np.abs(fix_sides(keypoints(pixels), 30 / step)[0].pixels - pixels).max() < 15
