"""Film windows of motion, and pair what the lifter sees with what it should answer."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.lifter.features import FORWARD, camera_features, camera_spin, follow
from ...motion.body.landmarks import IS_LIMB_POINT, OFFSET_SPREADS, TYPICAL_OFFSETS, landmark_positions
from ...motion.math import rotations as rot
from ...motion.math.signals import smooth
from ..batches import Windows
from .cameras import Viewpoints, random_cameras
from .detector import detect, difficulty, random_landmarks

_TRACKED = (0.7, 0.35)  # shares of the moving cameras and of the fixed ones whose rotation the lifter is told
_SPIN_NOISE = 5e-4  # radians a frame


def film(rng: Generator, windows: Windows, viewpoints: Viewpoints | None = None) -> dict[str, Tensor]:
    """Features and targets, batch first, in the virtual camera's axes. The viewpoints are random unless given."""
    count = len(windows.offsets)
    pelvis = windows.positions[..., 0, :]
    close_up = rng.random(count) < 0.09
    camera_turn, camera_position = random_cameras(rng, pelvis, close_up, viewpoints)
    landmarks = random_landmarks(rng, count)
    points = landmark_positions(windows.positions, windows.world_rotations, landmarks) - camera_position[..., None, :]

    on_joints = ~landmarks[:, IS_LIMB_POINT].any(axis=(1, 2))
    tidy = rng.random(count) < np.where(on_joints, 0.7, 0.25)
    rays, confidence = detect(rng, points @ rot.quat_to_matrix(camera_turn), tidy, difficulty(windows))
    half_picture = np.where(close_up[:, None], rng.uniform((0.45, 0.33), (0.8, 0.6), (count, 2)), 1.2)
    confidence *= (np.abs(rays) < half_picture[:, None]).all(axis=-1)
    # The focal length is often a guess.
    wrong_focal = np.exp(rng.normal(0, 0.3, count) * (rng.random(count) < 0.5)).astype(np.float32)
    confidence *= windows.valid[..., None]
    view = follow(rays * wrong_focal[:, None, None], confidence)

    # A tracker measures the background's movement in pixels, so a wrong focal length spoils the spin too.
    spin = camera_spin(camera_turn) * np.stack([wrong_focal, wrong_focal, np.ones_like(wrong_focal)], axis=-1)
    moves = np.abs(spin).max(axis=(0, 2))[:, None] > 1e-5
    spin += rng.standard_normal(spin.shape, dtype=np.float32) * rng.uniform(0, _SPIN_NOISE, (count, 1)) * moves
    tracked = rng.random((count, 1)) < np.where(moves, *_TRACKED)

    aim = rot.rotate(view.turn, FORWARD)
    aim[..., :2] /= wrong_focal[:, None]
    to_world = rot.multiply(camera_turn, rot.from_to(FORWARD, aim))
    axes = rot.quat_to_matrix(to_world)
    position = np.einsum("tbc,tbcd->tbd", pelvis - camera_position, axes)
    position[..., 2] /= wrong_focal
    in_view = smooth(((confidence > 0).sum(axis=-1) >= 3).astype(np.float32), 4.0) > 0.02
    velocity = np.gradient(pelvis, axis=0) * 30
    timed = {
        "features": view.features,
        "camera": camera_features(view, spin) * tracked,
        "climb": velocity[..., 2:],
        "rotations": rot.multiply(rot.inverse(to_world)[..., None, :], windows.world_rotations),
        "joints": (windows.positions - pelvis[..., None, :]) @ axes,
        "velocity": np.einsum("tbc,tbcd->tbd", velocity, axes),
        "place": view.position_to_place(position),
        "up": axes[..., 2, :],
        "contacts": windows.contacts,
        "weight": windows.valid * in_view,
    }
    timed["rotations"] = rot.quat_to_matrix(timed["rotations"])[..., :2]
    arrays = {name: np.swapaxes(values, 0, 1) for name, values in timed.items()}
    arrays |= {"proportions": windows.proportions, "landmarks": (landmarks - TYPICAL_OFFSETS) / OFFSET_SPREADS}
    return {name: torch.from_numpy(np.ascontiguousarray(values, dtype=np.float32)) for name, values in arrays.items()}
