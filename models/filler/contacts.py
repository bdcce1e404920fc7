"""Contacts from the pose alone. The root's path is never read, so a bad one cannot mislead them."""

from pathlib import Path

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.parts import MIRRORED_PARTS, PARTS
from ...motion.body.proportions import body_size
from ...motion.body.skeleton import joint_positions
from ...motion.body.smpl import FEET, JOINT, MIRROR, MIRROR_QUAT, MIRRORED, SMPL
from ...motion.math import rotations as rot
from ...motion.math.signals import interpolate, smooth
from ...motion.motion import NETWORK_FPS, Motion, network_frames
from ..runtime import Network, load_network, sigmoid
from .features import STRIDE, facing, squash
from .inference import run_in_windows, standard_offsets

VERSION = 1
OUTPUTS = ["part_contacts"]

# The joints of `PARTS` and three more, with their heights when that part of the standard body is on the floor.
_ALSO = (
    "left_wrist",
    "right_wrist",
    "left_knee",
    "right_knee",
    "pelvis",
    "spine3",
    "head",
    "left_elbow",
    "right_elbow",
)
_JOINTS = [*FEET, *(JOINT[name] for name in _ALSO)]
_RESTING = np.array([*SMPL.rest_positions[FEET, 2], 0.04, 0.04, 0.05, 0.05, 0.12, 0.1, 0.09, 0.04, 0.04], np.float32)
_BEARING = 0.02  # metres higher, at which a joint is e times less likely to be the one that stands still
FEATURE_COUNT = STRIDE * (7 * len(_JOINTS) + 3 * len(FEET) + 6)


def load_contacts(provider: str | None = None, models: Path | None = None) -> Network:
    return load_network("contacts", VERSION, provider, models)


def predict_contacts(network: Network, body: Motion) -> Floats | None:
    """Probabilities (T, 10), for `PARTS`, of an SMPL-layout body of any size and rate; None from another network.

    A part is in contact when it rests on anything, a step or a chair as well as the floor.
    """
    if not network.takes("poses"):
        return None
    frames, blur = network_frames(len(body), body.fps)
    padded = np.minimum(np.arange(STRIDE * max(-(-len(frames) // STRIDE), 2)), len(frames) - 1)
    world = rot.normalize(interpolate(smooth(rot.make_continuous(body.world_rotations()), blur), frames[padded]))
    world, offsets = world.astype(np.float32), standard_offsets(body, body_size(body)).astype(np.float32)

    def logits(world: Floats, offsets: Floats) -> Floats:
        poses = pose_features(world, joint_positions(SMPL.parents, offsets, world, np.zeros(3)))
        return run_in_windows(network, {"poses": poses})[OUTPUTS[0]].reshape(-1, len(PARTS))

    mirrored = logits(world[:, MIRRORED] * MIRROR_QUAT, offsets[MIRRORED] * MIRROR)[:, MIRRORED_PARTS]
    mean = interpolate((logits(world, offsets) + mirrored) / 2, np.arange(len(body)) * NETWORK_FPS / body.fps)
    return sigmoid(mean)


def pose_features(world: Floats, positions: Floats) -> Floats:
    """(T / STRIDE, ..., FEATURE_COUNT) for world rotations (T, ..., 22, 4) and joints (T, ..., 22, 3) at 30 fps.

    Heights and velocities are measured from the lowest joints, which are the likeliest to stand still on the ground.
    """
    joints = positions[..., _JOINTS, :] - positions[..., :1, :]
    heights = joints[..., 2] - _RESTING
    heights -= heights.min(axis=-1, keepdims=True)
    bearing = np.exp(-np.minimum(heights / _BEARING, 20))[..., None]
    velocity = np.gradient(joints, axis=0) * np.float32(NETWORK_FPS)
    slip = velocity - np.sum(bearing * velocity, axis=-2, keepdims=True) / bearing.sum(axis=-2, keepdims=True)
    speeds = np.linalg.norm(slip, axis=-1)

    axes = facing(world[..., 0, :])
    columns = [
        3 * (joints @ axes)[..., :2],
        np.log1p(heights / _BEARING)[..., None] - 1.5,
        0.6 * squash(4 * slip @ axes),
        np.log1p(8 * speeds)[..., None] - 1,
        squash(velocity[..., : len(FEET), :] @ axes),
        rot.quat_to_matrix(world[..., 0, :])[..., 1:].swapaxes(-1, -2) @ axes,
    ]
    frames = np.concatenate([each.reshape(*axes.shape[:-2], -1) for each in columns], axis=-1, dtype=np.float32)
    steps = np.moveaxis(frames.reshape(-1, STRIDE, *frames.shape[1:]), 1, -2)
    return steps.reshape(*steps.shape[:-2], FEATURE_COUNT)
