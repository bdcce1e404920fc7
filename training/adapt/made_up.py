"""Motion from rules and chance, to start with no 3D data: a pendulum gait, and poses within the joints' ranges."""

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.body.smpl import FEET, JOINT, SMPL
from ...motion.math import rotations as rot
from ...motion.math.signals import interpolate, smooth
from ...motion.motion import NETWORK_FPS, Motion

_FRAMES = 120
_X, _Y, _Z = np.eye(3)
# Each turn of a joint, in the order applied from its parent: the axis, then radians at ease, at least and at most,
# and how far it swings with each stride. Right joints mirror the left.
_TURNS: dict[str, list[tuple[Floats, float, float, float, float]]] = {
    "pelvis": [(_X, 0, -0.2, 0.5, 0), (_Y, 0, -0.2, 0.2, 0)],
    "spine1": [(_X, 0, -0.25, 0.5, 0), (_Y, 0, -0.25, 0.25, 0), (_Z, 0, -0.3, 0.3, 0)],
    "spine2": [(_X, 0, -0.15, 0.3, 0), (_Y, 0, -0.15, 0.15, 0), (_Z, 0, -0.3, 0.3, 0)],
    "head": [(_Z, 0, -0.6, 0.6, 0), (_X, 0, -0.3, 0.4, 0)],
    "left_hip": [(_X, -0.1, -1.3, 0.4, 0.4), (_Y, 0, -0.6, 0.15, 0), (_Z, 0, -0.3, 0.6, 0)],
    "left_knee": [(_X, 0.15, 0, 1.6, 0)],
    "left_ankle": [(_X, 0, -0.4, 0.4, 0)],
    "left_shoulder": [(_X, 0, -1.6, 0.5, -0.35), (_Y, 1.3, -0.9, 1.5, 0), (_X, 0, -0.7, 0.9, 0)],
    "left_elbow": [(_Z, -0.4, -2.4, 0, 0)],
}


def made_up_motion(rng: Generator) -> Motion:
    """Four seconds on the standard body, standing on its lower foot."""
    stride = rng.uniform(0.4, 1.2) * (rng.random() < 0.5)
    phase = 2 * np.pi * (rng.uniform(0.7, 1.2) * np.arange(_FRAMES) / NETWORK_FPS + rng.random())
    rotations = rot.identity(_FRAMES, len(SMPL))
    for name, turns in _TURNS.items():
        freedom = rng.random() * (0.35 if stride and not name.endswith(("shoulder", "elbow")) else 1)
        sides = [(name, 1), (name.replace("left", "right"), -1)] if name.startswith("left") else [(name, 1)]
        for joint, side in sides:
            for axis, ease, least, most, swing in turns:
                angle = ease + freedom * (_wander(rng, least, most) - ease) + side * stride * swing * np.sin(phase)
                if name == "left_knee":  # It bends while the leg swings forward.
                    angle += stride * np.maximum(-side * np.cos(phase), 0)
                turn = rot.rotvec_to_quat(angle[:, None] * axis * (1, side, side))
                rotations[:, JOINT[joint]] = rot.multiply(rotations[:, JOINT[joint]], turn)
    heading = np.cumsum(_wander(rng, -1, 1)) * rng.uniform(0, 0.08)
    rotations[:, 0] = rot.multiply(rot.rotvec_to_quat(heading[:, None] * _Z), rotations[:, 0])
    return Motion(SMPL, rotations, _carried_by_the_feet(rotations), NETWORK_FPS)


def _wander(rng: Generator, least: float, most: float) -> Floats:
    period = rng.uniform(12, 40)
    knots = rng.uniform(least, most, int(_FRAMES / period) + 2)
    return smooth(interpolate(knots, np.arange(_FRAMES) / period), 2.0)


def _carried_by_the_feet(rotations: Floats) -> Floats:
    """The root's path (T, 3) that holds the lowest heel or toe still on the floor."""
    feet = Motion(SMPL, rotations, np.zeros((_FRAMES, 3)), NETWORK_FPS).positions()[:, FEET]
    heights = feet[..., 2] - SMPL.rest_positions[FEET, 2]
    steps = np.diff(feet, axis=0, prepend=feet[:1])[np.arange(_FRAMES), heights.argmin(axis=1)]
    return smooth(np.column_stack([-np.cumsum(steps[:, :2], axis=0), -heights.min(axis=1)]), 1.0)
