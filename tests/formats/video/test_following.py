"""Following and its repairing, on readings made by code in place of the networks'."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from motionwright.formats.video.pictures import Crop
from motionwright.models.detection.bodies import NAMES, TWINS
from motionwright.models.detection.finding import tiles
from motionwright.models.detection.following import Follower
from motionwright.models.detection.poses import body_poses, hand_poses
from motionwright.models.detection.tracks import Reading, Track, on_frames
from motionwright.models.lifter.features import VERSION
from motionwright.models.runtime import load_network
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.footage.keypoints import BODY_POINTS, Keypoints
from motionwright.scripts.sample import CAMERA, sample_motion

WHOLE = Crop(np.array([500.0, 500.0]), np.array([0.0, 1000.0]))
RED, BLUE = np.array([0.8, 0.1, 0.1] * 2), np.array([0.1, 0.1, 0.8] * 2)


def reading(frame, x, trait=RED, count=33):
    points = np.column_stack([np.full(count, x), np.linspace(400, 600, count), np.zeros(count), np.ones(count)])
    return Reading(frame, points.astype(np.float32), Crop(np.array([x, 500.0]), np.array([0.0, 300.0])), trait)


def followed(places, searched):
    """`places(frame)` lists where things are. A crop reads the nearest within its reach."""

    def read(picture, crop, before):
        near = [x for x in places(picture.frame) if abs(x - crop.centre[0]) < 60]
        return reading(picture.frame, min(near, key=lambda x: abs(x - crop.centre[0]))) if near else None

    def find(picture, view):
        return [reading(0, x + 20).crop for x in [*places(picture.frame), 900]]  # and a false find

    follower, recent = Follower(find, read, 30, 5), []
    for frame in range(40):
        recent.append(SimpleNamespace(frame=frame, size=(1000, 1000), forget=lambda: None))
        follower.advance(recent[-1])
        if frame in searched:
            follower.search(recent, WHOLE)
    return follower.tracks


def test_who_is_found_late_is_traced_back_and_found_once():
    tracks = followed(lambda frame: [100 + 5 * frame, *[600] * (frame >= 8)], searched=(0, 20, 30))
    assert [track.frames.tolist() for track in tracks] == [list(range(40)), list(range(8, 40))]


def test_a_blink_is_ridden_out_and_an_exit_ends_the_track():
    tracks = followed(lambda frame: [] if frame in (5, 6) or 15 <= frame < 28 else [300], searched=(0, 35))
    assert [(track.frames[0], track.frames[-1]) for track in tracks] == [(0, 14), (28, 39)]


def test_two_tracks_never_stay_on_one_thing():
    first, second = followed(lambda frame: [300, *[500 - 10 * frame] * (frame < 18)], searched=(0,))
    assert (first.frames[-1], second.frames[-1]) == (39, 17)


@pytest.mark.parametrize("size", [(1920, 1080), (1080, 1920), (720, 720), (4000, 500)])
def test_tiles_cover_the_picture(size):
    places = np.random.default_rng(0).random((500, 2)) * size
    for side in (max(size), min(size), min(size) / 2):
        centres = np.array([tile.centre for tile in tiles(size, side)])
        assert (np.abs(places[:, None] - centres).max(axis=-1).min(axis=1) <= side / 2).all()


def test_points_are_blended_onto_whole_frames_but_not_across_gaps_or_with_unseen_ones():
    times = np.array([0, 1.4, 4, 20, 22])
    points = np.ones((5, 2, 4), np.float32)
    points[..., 0] = 10 * times[:, None]
    points[2, 1] = 0
    frames, placed = on_frames(times, points, 5)
    assert frames.tolist() == [0, 1, 2, 3, 4, 20, 21, 22]
    assert placed[:, 0, 0] == pytest.approx(10 * frames)
    assert placed[2:5, 1, 0] == pytest.approx([14, 0, 0])


@pytest.mark.parametrize("turned", [range(20, 30), range(10, 62)], ids=["briefly", "mostly"])
def test_front_taken_for_back_is_repaired_before_frames_are_blended(turned):
    motion = sample_motion()
    pixels = CAMERA.project(landmark_positions(motion.positions(), motion.world_rotations()))
    body = Keypoints(BODY_POINTS, pixels, np.ones(pixels.shape[:2])).select(NAMES)
    truth = np.dstack([body.pixels, 0 * body.confidence, body.confidence]).astype(np.float32)[:90]
    crop = Crop(np.zeros(2), np.array([0, 1.4 * np.ptp(pixels[45, :, 1])]))
    readings = [Reading(2 * i, each[TWINS] if i in turned else each, crop, RED) for i, each in enumerate(truth)]
    poses = body_poses([Track(readings)], 60, CAMERA.size, load_network("lifter", VERSION))
    assert poses.values[::2, :33] == pytest.approx(truth)
    assert poses.values[1::2, :33] == pytest.approx((truth[1:] + truth[:-1]) / 2, abs=0.01)


def test_people_who_return_in_each_other_s_places_are_known_by_their_clothes():
    stays = ((0, 100, RED), (1, 700, BLUE), (50, 100, BLUE + 0.03), (51, 700, RED))
    tracks = [Track([reading(start + step, x, clothes) for step in range(2)]) for start, x, clothes in stays]
    poses = body_poses(tracks, 30, (1000, 1000), None)
    assert poses.ids[np.isin(poses.frames, (0, 2, 50, 52))].tolist() == [0, 1, 1, 0]


def test_a_hand_that_is_read_every_other_picture_is_on_every_frame():
    hands = [reading(frame - frame % 2, 50.0 + frame - frame % 2, count=21) for frame in range(5)]
    track = Track([replace(reading(frame, 100), hands=(None, hand)) for frame, hand in enumerate(hands)])
    values = body_poses([track], 30, (1000, 1000), None).values
    assert values[:, 54, 0].tolist() == [50, 51, 52, 53, 54]
    assert not values[:, 33:54].any()


def test_two_lone_hands_that_look_alike_get_a_side_each():
    hands = ((200, 9), (700, 5))
    tracks = [Track([reading(frame, x, np.array([0.9]), 21) for frame in range(count)]) for x, count in hands]
    values = hand_poses(tracks, 30).values
    assert (values[0, 33, 0], values[0, 54, 0], values[:, :33].any()) == (700, 200, False)
