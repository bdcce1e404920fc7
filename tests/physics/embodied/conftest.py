from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.editing.bridging import take
from motionwright.motion.footage.keypoints import BODY_POINTS, Footage, Keypoints
from motionwright.scripts.sample import CAMERA, sample_motion


@pytest.fixture(scope="session")
def stroll():
    return take(sample_motion(), slice(20, 80))


@pytest.fixture(scope="session")
def camera():
    return replace(CAMERA, position=CAMERA.position + np.array([0.4, -0.8, 0.5]))


@pytest.fixture(scope="session")
def film(camera):
    def film(body, hidden=slice(0)):
        pixels = camera.project(landmark_positions(body.positions(), body.world_rotations()))
        confidence = np.full(pixels.shape[:2], 0.9)
        confidence[hidden] = 0
        person = Keypoints(BODY_POINTS, pixels + np.random.default_rng(0).normal(0, 1, pixels.shape), confidence)
        return Footage((person,), camera.size, body.fps)

    return film
