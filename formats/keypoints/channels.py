"""What a file's numbers mean: their units, and confidences that compare across tools."""

from enum import Enum, auto

import numpy as np

from ...motion.arrays import Floats
from .detections import Detections
from .layouts import HANDS

_UNSTATED = 0.8
_FLAGS = np.array([0, 0.4, _UNSTATED], np.float32)  # COCO's: absent, hidden, visible.


class Units(Enum):
    PIXELS = auto()
    FRACTIONS = auto()
    SPACE = auto()


def split_channels(found: Detections) -> tuple[Floats, Floats, Units]:
    """Points (N, K, 3), NaN where unseen or without depth; their confidence (N, K) from 0 to 1; and their units."""
    values = np.where(np.abs(found.values) < 1e7, found.values, np.float32(np.nan))
    x, y = values[..., 0], values[..., 1]
    has_position = np.isfinite(x + y)
    is_blank = ((x == 0) & (y == 0)) | ((x == -1) & (y == -1))
    has_position &= ~(is_blank & ~np.nan_to_num(values[..., 2:3]).any(axis=-1) if found.in_space else is_blank)
    sample = values[has_position][:: int(has_position.sum()) // 50_000 + 1]
    units = Units.SPACE if found.in_space else _units(sample)

    channels = values.shape[2]
    third_is_score = channels == 3 and not found.in_space and _are_scores(sample[:, 2], units)
    absent = np.full_like(x, np.nan)
    depth = values[..., 2] if channels > 2 and not third_is_score else absent
    scores = values[..., -1] if channels == 4 or third_is_score else absent
    if found.values.shape[1] - found.has_hands * len(HANDS) == 33 and not np.nan_to_num(scores).any():
        scores = absent  # Some builds of MediaPipe report every visibility as 0.
    confidence = _comparable(np.where(has_position, scores, np.nan))
    confidence = np.where(has_position & (confidence >= found.least_score), confidence, 0).astype(np.float32)
    points = np.stack([x, y, np.nan_to_num(depth) if units is Units.SPACE else depth], axis=-1)
    points[confidence == 0] = np.nan
    return points, confidence, units


def _units(sample: Floats) -> Units:
    if not len(sample):
        return Units.PIXELS
    flat = sample[:, :2]
    is_large = np.percentile(np.abs(flat), 90) > 8
    has_depth = sample.shape[1] > 2 and np.mean(sample[:, 2] < 0) > 0.05
    if np.mean(flat < 0, axis=0).max() > 0.25 and (has_depth or not is_large):
        return Units.SPACE
    if is_large:
        return Units.PIXELS
    # MediaPipe puts the legs of a close-up far below the picture, so only the upper part tells.
    return Units.FRACTIONS if np.percentile(flat, 40, axis=0).max() <= 1 else Units.SPACE


def _are_scores(third: Floats, units: Units) -> bool:
    if units is Units.SPACE or not len(third):
        return bool(np.all((third >= 0) & (third <= 1)))
    return bool(np.mean(third < 0) < 0.05)


def _comparable(scores: Floats) -> Floats:
    """Flags become levels, scores on a larger scale are brought to 0..1, and a file with none gets a fair one."""
    stated = scores[np.isfinite(scores)]
    if not len(stated):
        return np.full_like(scores, _UNSTATED)
    if stated.max() == 2 and np.isin(stated, (0, 1, 2)).all():
        return _FLAGS[np.nan_to_num(scores).astype(int)]
    high = float(np.percentile(stated, 95))
    # A point without a score is unseen among scored ones, unless it never has one: its column is missing.
    blank = np.where(np.isnan(scores).all(axis=0), _UNSTATED, 0)
    return np.where(np.isnan(scores), blank, np.clip(scores / (high if high > 1.25 else 1), 0, 1))
