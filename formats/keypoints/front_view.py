"""Pixels for keypoints that exist only in 3D."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.footage.keypoints import POINT
from ...motion.footage.limbs import apparent_height

VIEW_SIZE = (1920, 1080)
_SHOULDERS, _HIPS, _KNEES, _ANKLES = (
    [POINT[f"left_{part}"], POINT[f"right_{part}"]] for part in ("shoulder", "hip", "knee", "ankle")
)


def front_view(points: Floats, body: Floats, size: tuple[int, int]) -> Floats:
    """(N, K, 2) an upright orthographic view of (N, K, 3) points, whose `BODY_POINTS` are (N, 24, 3).

    It looks along the files' depth axis, which for a single camera is the one that was only guessed.
    """
    falls = body[:, _HIPS + _KNEES + _ANKLES] - body[:, _SHOULDERS + _HIPS + _KNEES]
    down = np.nansum(falls, axis=(0, 1))
    vertical = int(np.argmax(np.abs(down)))
    axes, signs = [int(vertical == 0), vertical], np.array([1, 1 if down[vertical] >= 0 else -1], np.float32)
    flat, flat_body = points[..., axes] * signs, body[..., axes] * signs
    height = float(np.median(apparent_height(flat_body)))
    hips = flat_body[:, _HIPS, 1].mean(axis=1)
    if np.isfinite(hips).any() and np.nanmax(np.abs(hips)) < 0.02 * height:
        # Points about the hips: rest them on the feet, or a squat would lift the legs.
        feet = np.fmax.reduce(flat_body[:, _ANKLES, 1], axis=1)
        if np.isfinite(feet).any():
            rows = np.flatnonzero(np.isfinite(feet))
            flat[..., 1] -= np.interp(np.arange(len(feet)), rows, feet[rows])[:, None]
    low, high = np.nanmin(flat, axis=(0, 1)), np.nanmax(flat, axis=(0, 1))
    scale = min(0.5 * size[1] / height, *(0.9 * np.array(size) / np.maximum(high - low, 1e-6)))
    return ((flat - (low + high) / 2) * scale + np.array(size) / 2).astype(np.float32)
