import numpy as np
import pytest

from motionwright.motion.body.smpl import JOINT, SMPL
from motionwright.motion.editing.ik import reach
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion


@pytest.fixture(scope="session")
def stride():
    """Three seconds of walking at 30 fps, in which each foot is flat and quite still for 60% of the time."""
    phase = np.arange(91) / 30
    rotvecs = np.zeros((len(phase), len(SMPL), 3))
    swing = np.sin(2 * np.pi * phase)
    rotvecs[:, 0, 2] = 0.15 * swing
    rotvecs[:, JOINT["spine2"], 2] = -0.2 * swing
    for side, sign in (("left", 1), ("right", -1)):
        rotvecs[:, JOINT[f"{side}_shoulder"]] = np.outer(swing, (0.3 * sign, 0, 0)) + np.array([0, 1.2 * sign, 0])
        rotvecs[:, JOINT[f"{side}_elbow"], 2] = -sign * (0.7 + 0.4 * swing)
        rotvecs[:, JOINT[f"{side}_ankle"], 2] = -rotvecs[:, 0, 2]
    root = SMPL.rest_positions[0] + np.outer(phase, (0, -0.8, 0)) - (0, 0, 0.06)
    motion = Motion(SMPL, rot.rotvec_to_quat(rotvecs), root, 30.0)
    for side, lead in (("left", 0.0), ("right", 0.5)):
        steps, share = np.divmod(phase + lead, 1)
        lift = (1 - np.cos(np.pi * np.clip((share - 0.6) / 0.4, 0, 1))) / 2
        leg = tuple(JOINT[f"{side}_{part}"] for part in ("hip", "knee", "ankle"))
        path = np.outer(steps + lift - lead + 0.3, (0, -0.8, 0)) + np.outer(4 * lift * (1 - lift), (0, 0, 0.12))
        motion = reach(motion, leg, SMPL.rest_positions[leg[2]] + path)
    return motion
