"""References to train on: stretches of the corpus on varied bodies, with the faults that capture leaves."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.body.proportions import MEASUREMENTS, body_offsets, standing_positions
from ...motion.body.skeleton import Skeleton, world_to_local
from ...motion.body.smpl import JOINT, SMPL
from ...motion.math import rotations as rot
from ...motion.math.signals import interpolate, smooth
from ...motion.motion import Motion
from ..batches import vary_posture

FIXED = [
    JOINT[name]
    for name in ("spine2", "spine3", "neck", "head", "left_collar", "right_collar", "left_wrist", "right_wrist")
]
"""Joints that the policy neither sees nor steers. Fixing them in training makes a step 40% cheaper."""

_SIZES = (0.75, 1.22)
_TOES = [JOINT["left_foot"], JOINT["right_foot"]]


def random_body(rng: Generator) -> Skeleton:
    """From 1.3 to 2.1 m tall, with proportions somewhat beyond those of real people."""
    offsets = body_offsets(rng.normal(0, 1.4, len(MEASUREMENTS)))
    offsets[_TOES, :2] *= rng.uniform(0.8, 1.3)
    return Skeleton(SMPL.names, SMPL.parents, standing_positions(offsets) * rng.uniform(*_SIZES))


def on_body(motion: Motion, skeleton: Skeleton) -> Motion:
    """The same rotations, with steps as much longer as the legs are."""
    stride = skeleton.rest_positions[0, 2] / motion.skeleton.rest_positions[0, 2]
    return replace(motion, skeleton=skeleton, root_positions=motion.root_positions * stride)


def as_if_captured(rng: Generator, motion: Motion, amount: float) -> Motion:
    """Slow errors of posture, lean and position, and the jitter that is left after denoising."""

    def wander(period: float, deviation: Floats | tuple[float, ...]) -> Floats:
        knots = rng.normal(size=(int(len(motion) / period) + 2, *np.shape(deviation)))
        return amount * interpolate(knots, np.arange(len(motion)) / period) * deviation

    rotations = vary_posture(rng, motion.rotations[:, None], 1.3 * amount)[:, 0]
    shake = wander(9, np.full((len(SMPL), 3), 0.02)) + smooth(
        rng.normal(0, 0.008 * amount, (len(motion), len(SMPL), 3)), 1.0
    )
    rotations = rot.multiply(rotations, rot.rotvec_to_quat(shake))
    rotations[:, 0] = rot.multiply(rot.rotvec_to_quat(wander(50, (0.035, 0.035, 0.03))), rotations[:, 0])
    roots = motion.root_positions + wander(40, (0.05, 0.05, 0.0)) + wander(14, (0.012, 0.012, 0.018))
    return replace(motion, rotations=rotations, root_positions=roots)


def with_fixed_joints(motion: Motion) -> Motion:
    """The motion with `FIXED` at rest. The waist bends for the spine, and the shoulders for the collars."""
    world = motion.world_rotations()
    world[:, JOINT["spine1"]] = rot.slerp(world[:, JOINT["spine2"]], world[:, JOINT["spine3"]], 0.4)
    for joint in sorted(FIXED):
        world[:, joint] = world[:, SMPL.parents[joint]]
    return replace(motion, rotations=world_to_local(SMPL.parents, world))
