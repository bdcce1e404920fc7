"""What the hand network sees, for training and inference alike. Time is the first axis and windows the second.

It looks at a left hand through a virtual camera that is aimed at the hand on each frame, and rolled so that the
fingers of the window point along x.
"""

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.hands.anatomy import HIGHEST, KNUCKLES, LOWEST, POINT_COUNT
from ...motion.math import rotations as rot
from ...motion.math.signals import fill_gaps

VERSION = 1
WINDOW = 32
FEATURE_COUNT = 4 * POINT_COUNT + 10
OUTPUTS = ["angles", "rotation", "doubt"]
MIDDLE, HALF_RANGE = ((HIGHEST + LOWEST) / 2).astype(np.float32), ((HIGHEST - LOWEST) / 2).astype(np.float32)

_HEADING = np.zeros(POINT_COUNT, np.float32)
_HEADING[[0, 1]], _HEADING[KNUCKLES] = (-3, -1), 1


def describe(rays: Floats, depth: Floats, confidence: Floats, forearm: Floats) -> tuple[Floats, Floats]:
    """Features (T, B, FEATURE_COUNT), and matrices (T, B, 3, 3) from the virtual camera's axes to the real one's.

    Args:
        rays: (T, B, 21, 2) as in `HandSightings`, like `depth` and `confidence` (T, B, 21).
        forearm: (T, B, 4) its rotation from rest in the camera's axes; zeros where that is not known.
    """
    seen = confidence > 0
    shown = seen.any(axis=-1, keepdims=True)
    share = (seen / np.maximum(seen.sum(axis=-1, keepdims=True), 1)).astype(np.float32)[..., None, :]
    rays = rays.astype(np.float32)
    centre = _bridged((share @ rays)[..., 0, :], shown)
    axes = _aimed_at(centre)
    turned = rays @ axes[..., :2, :] + axes[..., 2:, :]
    points = turned / np.maximum(turned[..., 2:], 0.3)

    has_depth = (np.isfinite(depth) | ~seen).all(axis=-1, keepdims=True) & shown
    points[..., 2] = np.where(has_depth & seen, depth, 0)
    points -= share @ points
    spread = np.sqrt(share @ (points[..., :1] ** 2 + points[..., 1:2] ** 2))[..., 0]
    zoom = np.log(_bridged(spread, shown) + 1e-5)
    points = _bridged(points / (spread[..., None] + 1e-5), seen[..., None])

    heading = rot.normalize((_HEADING @ points[..., :2]).sum(axis=0) + np.array([1e-6, 0], np.float32))
    roll = np.zeros((len(heading), 3, 3), np.float32)
    roll[:, :2, 0], roll[:, :2, 1], roll[:, 2, 2] = heading, heading[:, ::-1] * (-1, 1), 1
    axes = axes @ roll
    has_forearm = forearm.any(axis=-1, keepdims=True)
    columns = [
        1.5 * (points @ roll).reshape(*seen.shape[:2], -1),
        seen * (0.5 + confidence) - 1,
        has_depth,
        4 * (zoom - zoom.mean(axis=0)),
        8 * np.exp(zoom),
        has_forearm,
        has_forearm * rot.matrix_to_sixd(axes.swapaxes(-1, -2) @ rot.quat_to_matrix(forearm)),
    ]
    return np.clip(np.concatenate(columns, axis=-1, dtype=np.float32), -6, 6), axes


def _bridged(values: Floats, known: Bools) -> Floats:
    """Most windows have no gap, and live capture has no time to spare."""
    return values if known.all() else fill_gaps(values, known)


def _aimed_at(centre: Floats) -> Floats:
    """(..., 3, 3) the least turn of the camera that puts the rays `centre` (..., 2) in the middle of the picture."""
    x, y = centre[..., 0], centre[..., 1]
    return rot.quat_to_matrix(rot.normalize(np.stack([1 + np.sqrt(1 + x * x + y * y), -y, x, 0 * x], axis=-1)))
