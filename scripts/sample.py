"""Make a keypoint file from nothing: a figure walks in an arc, stops and waves, before a made-up camera."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..motion.arrays import Floats
from ..motion.body.landmarks import landmark_positions
from ..motion.body.smpl import ANKLE_HEIGHT, JOINT, PELVIS_HEIGHT, SMPL
from ..motion.editing.ik import reach
from ..motion.footage.camera import Camera
from ..motion.footage.keypoints import BODY_POINTS, Keypoints
from ..motion.math import rotations as rot
from ..motion.math.signals import smoothstep
from ..motion.motion import Motion

FPS = 30.0
CAMERA = Camera((1920, 1080), 1500.0, rot.rotvec_to_quat(np.radians([-98.0, 0, 0])), np.array([0.0, -4.2, 1.45]))

_SECONDS = 6.0
_STEPS, _STEP_SECONDS, _STEP_LENGTH = 6, 0.55, 0.56
_RADIUS = 3.0  # metres, of the arc
_SWING = 0.8  # share of a step that the foot is in the air
_HALPE = (*BODY_POINTS[:17], "head_top", "neck", "pelvis", *BODY_POINTS[17:23])
_X, _Y, _Z = np.eye(3)


def sample_motion() -> Motion:
    """The true motion behind the sample."""
    times = np.arange(round(_SECONDS * FPS)) / FPS
    steps = np.clip((times - 0.2) / _STEP_SECONDS, 0, _STEPS + 1)
    (left, left_lift), (right, right_lift) = _foot_travel(steps, 0), _foot_travel(steps, 1)
    lead = (left - right) / _STEP_LENGTH
    travelled = _STEP_LENGTH * _STEPS * _cruise(steps / (_STEPS + 1))
    wave = smoothstep((times - 3.9) / 0.6)

    pelvis, heading = _on_arc(travelled, 0.0)
    pelvis[:, 2] = PELVIS_HEIGHT - 0.008 - 0.04 * lead**2
    rotations = rot.identity(len(times), len(SMPL))
    rotations[:, 0] = _turn(_Z, heading - 0.06 * lead)
    rotations[:, JOINT["spine2"]] = _turn(_Z, 0.12 * lead)
    for side, sign, raised in (("left", 1, 0 * wave), ("right", -1, wave)):
        hanging = rot.multiply(_turn(_X, 0.35 * sign * lead), _turn(_Y, sign * 1.3))
        waving = rot.multiply(_turn(_Z, -sign * 0.4), _turn(_X, -1.4))
        rotations[:, JOINT[f"{side}_shoulder"]] = rot.slerp(hanging, waving, raised)
        rotations[:, JOINT[f"{side}_elbow"]] = _turn(_Z, -sign * (0.35 + raised * (1.1 + 0.35 * np.sin(10 * times))))
        rotations[:, JOINT[f"{side}_knee"]] = _turn(_X, 0.2)
        rotations[:, JOINT[f"{side}_ankle"]] = _turn(_X, -0.2)

    motion = Motion(SMPL, rotations, pelvis, FPS)
    for side, sign, along, lift in (("left", 1, left, left_lift), ("right", -1, right, right_lift)):
        ankle, facing = _on_arc(along - 0.03, sign * 0.09)
        ankle[:, 2] = ANKLE_HEIGHT + 0.09 * lift
        leg = (JOINT[f"{side}_hip"], JOINT[f"{side}_knee"], JOINT[f"{side}_ankle"])
        motion = reach(motion, leg, ankle)
        foot = rot.multiply(_turn(_Z, facing), _turn(_X, 0.3 * lift))
        rotations = motion.rotations.copy()
        rotations[:, leg[2]] = rot.multiply(rot.inverse(motion.world_rotations()[:, leg[1]]), foot)
        motion = replace(motion, rotations=rotations)
    return motion


def write_sample(folder: Path) -> Path:
    """Write the sample as AlphaPose would, in COCO-17 with a pixel of noise, and return its path."""
    motion = sample_motion()
    pixels = CAMERA.project(landmark_positions(motion.positions(), motion.world_rotations()))[:, :17]
    pixels += np.random.default_rng(0).normal(0, 1, pixels.shape)
    folder.mkdir(parents=True, exist_ok=True)
    person = Keypoints(BODY_POINTS[:17], pixels, np.full(pixels.shape[:2], 0.9))
    return write_alphapose(folder / "walk_and_wave.json", person)


def write_alphapose(path: Path, person: Keypoints) -> Path:
    path.write_text(json.dumps(alphapose_entries(person)), encoding="utf-8")
    return path


def alphapose_entries(person: Keypoints) -> list[dict[str, Any]]:
    """One person's entry for each frame: COCO-17, or Halpe-26 if they have feet."""
    person = person.select(_HALPE if "left_heel" in person.names else BODY_POINTS[:17])
    seen = person.confidence[..., None] > 0
    scored = np.concatenate([person.pixels * seen, person.confidence[..., None]], axis=-1).round(2)
    return [
        {"image_id": f"{frame}.jpg", "category_id": 1, "keypoints": points.ravel().tolist(), "score": 2.9, "idx": 1}
        for frame, points in enumerate(scored)
    ]


def _foot_travel(steps: Floats, first_step: int) -> tuple[Floats, Floats]:
    """Metres along the arc, and lift from 0 to 1, of the foot that takes every other step."""
    along, lift = np.zeros(len(steps)), np.zeros(len(steps))
    for step in range(first_step, _STEPS + 1, 2):
        swing = np.clip((steps - step - (1 - _SWING) / 2) / _SWING, 0, 1)
        along += smoothstep(swing) * _STEP_LENGTH * (min(step + 1, _STEPS) - max(step - 1, 0))
        lift += np.sin(np.pi * swing) ** 2
    return along, lift


def _cruise(share: Floats) -> Floats:
    """From 0 to 1, speeding up over the first step and slowing over the last."""
    ramp = 1 / (_STEPS + 1)
    late = np.maximum(share - 1 + ramp, 0)
    early = np.minimum(share, ramp)
    return (share - early + (early**2 - late**2) / (2 * ramp)) / (1 - ramp)


def _on_arc(along: Floats, to_left: float) -> tuple[Floats, Floats]:
    """Places (T, 3) and headings (T,) on an arc that ends at the origin, nearly facing the camera."""
    heading = 0.2 + (_STEPS * _STEP_LENGTH - along) / _RADIUS
    left = np.stack([np.cos(heading), np.sin(heading), 0 * heading], axis=-1)
    return (_RADIUS + to_left) * left - _RADIUS * np.array([np.cos(0.2), np.sin(0.2), 0]) + (0.8, 0, 0), heading


def _turn(axis: Floats, angle: Floats | float) -> Floats:
    return rot.rotvec_to_quat(np.asarray(angle)[..., None] * axis)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print(write_sample(parser.parse_args().folder))
