"""Film corpus clips for the capture benchmark: a new body and camera for each, and a detector with plain noise."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.body.landmarks import OFFSET_SPREADS, TYPICAL_OFFSETS, landmark_positions
from ...motion.body.proportions import MEASUREMENTS, body_skeleton
from ...motion.body.smpl import FEET, JOINT, SMPL
from ...motion.footage.camera import Camera
from ...motion.footage.keypoints import BODY_POINTS, Footage, Keypoints
from ...motion.math import rotations as rot
from ...motion.motion import Motion

SIZE = (1920, 1080)
NOISE = 2.0  # pixels
LAYOUTS = (BODY_POINTS[:17], BODY_POINTS[:23])  # COCO-17, and with feet as in BODY_25


@dataclass(frozen=True, eq=False)
class Shot:
    truth: Motion
    camera: Camera
    footage: Footage


def shoot(rng: Generator, motion: Motion, missing: float = 0.0) -> Shot:
    """`missing` is the share of keypoints that are dropped at random."""
    return film(rng, on_another_body(rng, motion), missing)


def film(rng: Generator, truth: Motion, missing: float = 0.0) -> Shot:
    points = detected_points(rng, truth)
    camera = framing_camera(rng, points)
    names = LAYOUTS[rng.integers(len(LAYOUTS))]
    pixels = camera.project(points[:, : len(names)])
    pixels += rng.normal(0, NOISE, pixels.shape)
    confidence = 0.9 * (rng.random(pixels.shape[:2]) >= missing)
    return Shot(truth, camera, Footage((Keypoints(names, pixels, confidence),), SIZE, truth.fps))


def detected_points(rng: Generator, body: Motion) -> Floats:
    """(T, 24, 3) where a detector with habits of its own puts `BODY_POINTS`."""
    scale = body.skeleton.rest_positions[FEET[0], 2] / SMPL.rest_positions[FEET[0], 2]
    offsets = TYPICAL_OFFSETS + OFFSET_SPREADS * rng.normal(0, 0.5, OFFSET_SPREADS.shape)
    offsets[[name in JOINT for name in BODY_POINTS]] = 0
    return landmark_positions(body.positions(), body.world_rotations(), scale * offsets)


def on_another_body(rng: Generator, motion: Motion) -> Motion:
    skeleton, scale = body_skeleton(rng.normal(size=len(MEASUREMENTS))), rng.uniform(0.88, 1.12)
    skeleton = replace(skeleton, rest_positions=skeleton.rest_positions * scale)
    stride = skeleton.rest_positions[0, 2] / SMPL.rest_positions[0, 2]
    return replace(motion, skeleton=skeleton, root_positions=motion.root_positions * stride)


def framing_camera(rng: Generator, points: Floats) -> Camera:
    """A camera from any side, up to 30 degrees above, that backs off until it holds the whole take."""
    focal, elevation = rng.uniform(1000, 2400), np.radians(rng.uniform(-5, 30))
    turns = [(0, 0, rng.uniform(0, 2 * np.pi)), (-np.pi / 2 - elevation, 0, 0), (0, 0, rng.normal(0, 0.05))]
    heading, tilt, roll = rot.rotvec_to_quat(np.array(turns))
    rotation = rot.multiply(heading, rot.multiply(tilt, roll))
    middle = (points.min(axis=(0, 1)) + points.max(axis=(0, 1))) / 2
    seen = rot.rotate(rot.inverse(rotation), points - middle)
    needed = np.max(np.abs(seen[..., :2]) * focal / (np.array(SIZE) / 2) - seen[..., 2:])
    distance = max(needed, 1.5 - seen[..., 2].min()) * rng.uniform(1.05, 1.5)
    return Camera(SIZE, focal, rotation, middle - distance * rot.rotate(rotation, np.array([0.0, 0.0, 1.0])))
