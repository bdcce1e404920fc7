"""Where detectors put each keypoint on the body, which is not quite where the skeleton's joints are."""

import numpy as np

from ..arrays import Floats
from ..footage.keypoints import BODY_POINTS, POINT
from ..math import rotations as rot
from .smpl import JOINT, other_side

# Point: the joint it is measured from, the joint it turns with, its offset at rest, and the
# spread of that offset over people and detectors, in metres. Right points mirror the left.
_CENTRE_AND_LEFT = {
    "nose": ("head", "head", (0.0, -0.11, 0.02), (0.002, 0.012, 0.015)),
    "head_top": ("head", "head", (0.0, -0.005, 0.17), (0.003, 0.02, 0.02)),
    "left_eye": ("head", "head", (0.033, -0.085, 0.055), (0.004, 0.01, 0.012)),
    "left_ear": ("head", "head", (0.075, 0.0, 0.035), (0.007, 0.012, 0.012)),
    "left_shoulder": ("left_shoulder", "left_collar", (0.0, 0.0, 0.0), (0.012, 0.012, 0.014)),
    "left_elbow": ("left_elbow", "left_shoulder", (0.0, 0.0, 0.0), (0.01, 0.006, 0.006)),
    "left_wrist": ("left_wrist", "left_elbow", (0.0, 0.0, 0.0), (0.012, 0.005, 0.005)),
    # Labellers mark the hips on the clothes: wider, higher and further forward than the joints.
    "left_hip": ("left_hip", "pelvis", (0.015, -0.012, 0.015), (0.012, 0.018, 0.02)),
    "left_knee": ("left_knee", "left_hip", (0.0, -0.005, 0.0), (0.007, 0.01, 0.012)),
    "left_ankle": ("left_ankle", "left_knee", (0.0, 0.0, 0.005), (0.006, 0.008, 0.012)),
    "left_big_toe": ("left_ankle", "left_ankle", (0.0, -0.165, -0.055), (0.012, 0.02, 0.01)),
    "left_small_toe": ("left_ankle", "left_ankle", (0.055, -0.135, -0.055), (0.01, 0.018, 0.01)),
    "left_heel": ("left_ankle", "left_ankle", (-0.005, 0.045, -0.045), (0.007, 0.014, 0.014)),
}
_ROWS = {
    other_side(name): (other_side(anchor), other_side(carrier), (-x, y, z), spread)
    for name, (anchor, carrier, (x, y, z), spread) in _CENTRE_AND_LEFT.items()
} | _CENTRE_AND_LEFT

ANCHORS = [JOINT[_ROWS[name][0]] for name in BODY_POINTS]
CARRIERS = [JOINT[_ROWS[name][1]] for name in BODY_POINTS]
TYPICAL_OFFSETS = np.array([_ROWS[name][2] for name in BODY_POINTS])
OFFSET_SPREADS = np.array([_ROWS[name][3] for name in BODY_POINTS])
MIRRORED_POINTS = [POINT[other_side(name)] for name in BODY_POINTS]
IS_LIMB_POINT = np.array([name in JOINT for name in BODY_POINTS])


def landmark_positions(joints: Floats, world_rotations: Floats, offsets: Floats = TYPICAL_OFFSETS) -> Floats:
    """`BODY_POINTS` (..., 24, 3) of joints (..., 22, 3) with rotations (..., 22, 4), at offsets (..., 24, 3)."""
    return joints[..., ANCHORS, :] + rot.rotate(world_rotations[..., CARRIERS, :], offsets)
