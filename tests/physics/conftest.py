import numpy as np
import pytest

from motionwright.motion.body.smpl import JOINT, SMPL
from motionwright.motion.editing.bridging import take
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.scripts.sample import sample_motion


@pytest.fixture(scope="session")
def stroll():
    return take(sample_motion(), slice(20, 90))


@pytest.fixture
def standing():
    def make(count=40, place=(0, 0, 0), **joints):
        """With hanging arms. `joints` are rotation vectors by name."""
        rotvecs = np.zeros((count, len(SMPL), 3))
        for name, rotvec in ({"left_shoulder": (0, 1.2, 0), "right_shoulder": (0, -1.2, 0)} | joints).items():
            rotvecs[:, JOINT[name]] = rotvec
        return Motion(SMPL, rot.rotvec_to_quat(rotvecs), np.tile(SMPL.rest_positions[0] + place, (count, 1)), 30.0)

    return make
