from dataclasses import replace

import numpy as np
import pytest

from motionwright.models.lifter.features import VERSION, camera_features, camera_spin, follow
from motionwright.models.lifter.inference import lift
from motionwright.models.runtime import load_network
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.body.upright import turned
from motionwright.motion.editing.bridging import take
from motionwright.motion.footage.fitting.lifted import Sightings
from motionwright.motion.math import rotations as rot
from motionwright.scripts.sample import CAMERA, sample_motion

WALK = sample_motion()
STANDING = take(WALK, np.zeros(96, int))


def sightings(body, turning=CAMERA.rotation):
    points = rot.rotate(rot.inverse(turning)[..., None, :], landmark_positions(*body.in_world()) - CAMERA.position)
    return Sightings(points[..., :2] / points[..., 2:], np.full(points.shape[:2], 0.9))


def lifted(body, camera=None):
    return lift(load_network("lifter", VERSION), sightings(body), camera=camera)


def test_a_walk_on_the_level_neither_climbs_nor_rests_on_its_hands():
    body = lifted(WALK, np.tile(CAMERA.rotation, (len(WALK), 1)))
    assert body.body_contacts.shape == (len(WALK), 6) and body.body_contacts.max() < 0.5
    assert abs(body.climb.sum() / 30) < 0.1
    assert body.at(slice(5)).climb.shape == (5,)


def test_a_body_on_its_back_rests_on_it():
    face_up = rot.from_to(rot.rotate(WALK.rotations[0, 0], np.array([0, -1.0, 0])), np.array([0, 0, 1.0]))
    lying = turned(STANDING, rot.multiply(rot.rotvec_to_quat(np.array([0, 0, 1.5])), face_up))
    lying = replace(lying, root_positions=0 * lying.root_positions + (0, 0, 0.12))
    assert lifted(lying).body_contacts[:, -1].mean() > 0.5


def test_the_cameras_features_account_for_the_pan_past_a_person_who_stands():
    pan = rot.multiply(rot.rotvec_to_quat(np.linspace(-0.3, 0.3, 96)[:, None] * (0, 0, 1)), CAMERA.rotation)
    seen = sightings(STANDING, pan)
    view = follow(seen.rays, seen.confidence)
    across, spin = view.features[10:-10, 72], camera_features(view, camera_spin(pan))[10:-10, 1]
    assert np.abs(across).min() > 0.3 and across == pytest.approx(-spin, rel=0.03)
