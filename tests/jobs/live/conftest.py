import json

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_streams import grasps, openpose_people, with_hand_points
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.editing.bridging import take
from motionwright.motion.footage.keypoints import BODY_POINTS, Keypoints
from motionwright.scripts.sample import CAMERA, sample_motion


@pytest.fixture(scope="session")
def truth():
    """Three seconds of walking at 30 fps."""
    return take(sample_motion(), slice(15, 105))


@pytest.fixture(scope="session")
def person(truth):
    pixels = CAMERA.project(landmark_positions(truth.positions(), truth.world_rotations()))
    pixels += np.random.default_rng(0).normal(0, 1, pixels.shape)
    return Keypoints(BODY_POINTS, pixels, np.full(pixels.shape[:2], 0.9))


@pytest.fixture(scope="session")
def frames(person):
    """What OpenPose would write for each frame."""
    return [{"version": 1.3, "people": [entry]} for entry in openpose_people(person)]


@pytest.fixture(scope="session")
def handed_frames(person, truth):
    handed = with_hand_points(person, truth, CAMERA, grasps(len(truth)))
    return [{"people": [entry]} for entry in openpose_people(handed)]


@pytest.fixture
def write(tmp_path):
    """Writes frames into a folder as OpenPose does, and returns the folder."""
    folder = tmp_path / "json"
    folder.mkdir()

    def write(frames, first=0, name="cam2"):
        for number, frame in enumerate(frames, start=first):
            text = frame if isinstance(frame, str) else json.dumps(frame)
            (folder / f"{name}_{number:012}_keypoints.json").write_text(text)
        return folder

    return write
