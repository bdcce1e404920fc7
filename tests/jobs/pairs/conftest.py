"""Made-up pairs, and pictures of them."""

from types import SimpleNamespace

import numpy as np
import pytest

from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.body.smpl import JOINT, SMPL
from motionwright.motion.footage.camera import Camera
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.motion.pairs.annotations import IN_BODY_POINTS, Annotations

ARMS_DOWN = {"left_shoulder": (0, 65, 0), "right_shoulder": (0, -65, 0)}


def person(x, heading, lift=0.0, **degrees):
    """One frame of the standard body, with its arms down and these joints turned by rotation vectors."""
    turns = np.zeros((1, len(SMPL), 3))
    for name, turn in (ARMS_DOWN | {"pelvis": (0, 0, heading)} | degrees).items():
        turns[0, JOINT[name]] = np.radians(turn)
    return Motion(SMPL, rot.rotvec_to_quat(turns), SMPL.rest_positions[:1] + np.array([x, 0, lift]), 30.0)


def points(pair):
    """(T, 2, 18, 3)."""
    return np.stack([landmark_positions(m.positions(), m.world_rotations())[:, IN_BODY_POINTS] for m in pair], axis=1)


def photograph(pair, heading=25):
    turn = rot.multiply(*rot.rotvec_to_quat(np.radians([(0, 0, heading), (-98, 0, 0)])))
    camera = Camera((1920, 1080), 1800.0, turn, np.array([0, 0, 0.9]) - rot.rotate(turn, np.array([0, 0, 4.5])))
    return Annotations(camera.project(points(pair)))


@pytest.fixture(scope="session")
def made():
    """`facing` stand idle. In `figure` they hold hands, with an arm and a knee up. In `lift` one is aloft."""
    reach = {"left_shoulder": (0, 35, -60), "right_shoulder": (0, -35, 60)}
    figure = (
        person(-0.42, 90, right_shoulder=(0, -35, 70), left_shoulder=(0, -50, 0)),
        person(0.42, -90, left_shoulder=(0, 35, -70), right_hip=(-55, 0, 0), right_knee=(80, 0, 0)),
    )
    lift = person(-0.2, 90, **reach), person(0.2, 90, lift=0.4, left_knee=(70, 0, 0), left_shoulder=(0, -30, 0))
    facing = person(-0.5, 90), person(0.5, -90)
    return SimpleNamespace(person=person, points=points, photograph=photograph, facing=facing, figure=figure, lift=lift)
