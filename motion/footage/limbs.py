"""What a body's usual proportions say about 2D poses. Poses are `BODY_POINTS` (..., 24, 2), NaN where unseen."""

import numpy as np

from ..arrays import Floats
from .keypoints import POINT

# Ends, length as a share of the person's height, how far people and detectors stray
# from it (as a logarithm), and how rarely it is seen foreshortened.
_ON_EACH_SIDE = (
    ("{}_shoulder", "{}_hip", 0.29, 0.08, 7.0),
    ("{}_hip", "{}_knee", 0.24, 0.08, 5.0),
    ("{}_knee", "{}_ankle", 0.235, 0.08, 5.0),
    ("{}_shoulder", "{}_elbow", 0.165, 0.1, 4.0),
    ("{}_elbow", "{}_wrist", 0.145, 0.1, 2.5),
    ("{}_shoulder", "nose", 0.17, 0.15, 1.5),
    ("{}_heel", "{}_big_toe", 0.125, 0.15, 1.0),
    ("{}_ear", "nose", 0.08, 0.2, 1.0),
    ("{}_eye", "nose", 0.03, 0.25, 1.0),
)
_BONES = (
    *(
        (start.format(side), end.format(side), *rest)
        for start, end, *rest in _ON_EACH_SIDE
        for side in ("left", "right")
    ),
    ("left_shoulder", "right_shoulder", 0.21, 0.1, 1.0),
    ("left_hip", "right_hip", 0.125, 0.18, 1.0),
)
_STARTS, _ENDS = ([POINT[str(bone[end])] for bone in _BONES] for end in (0, 1))
_SHARES, _SPREADS, _STEADINESS = np.array([bone[2:] for bone in _BONES], np.float32).T
_WORST_MISFIT = 6.0


def apparent_height(poses: Floats) -> Floats:
    """(N,) how tall each of (N, 24, 2) poses would stand in the picture, even if cut off or crouching; never 0."""
    # Foreshortening only shortens, so the longest bones tell; the very longest may end in a stray point.
    heights = np.sort(np.nan_to_num(_implied_heights(poses)[:, _SPREADS < 0.2]), axis=1)
    extent = np.nan_to_num(np.fmax.reduce(poses, axis=1) - np.fmin.reduce(poses, axis=1)).max(axis=1)
    return np.maximum(np.where(heights[:, -2] > 0, heights[:, -2], np.maximum(heights[:, -1], 2 * extent)), 1e-6)


def misfit(poses: Floats) -> float:
    """How unlike a human's the bones of (N, 24, 2) poses are, each at its best scale; infinite with too few."""
    logs = np.log(np.maximum(_implied_heights(poses), 1e-9))
    logs = logs[np.isfinite(logs).sum(axis=1) >= 3]
    if not len(logs):
        return np.inf
    scales = np.nanmedian(logs, axis=1)[:, None] + np.linspace(-0.1, 0.6, 29)
    excess = logs[:, None] - scales[..., None]
    shortfall = np.maximum(-excess - _SPREADS, 0)
    costs = 0.5 * (np.maximum(excess, -_SPREADS) / _SPREADS) ** 2 + _STEADINESS * shortfall
    return float(np.nanmean(np.minimum(costs, _WORST_MISFIT), axis=2).min(axis=1).mean())


def _implied_heights(poses: Floats) -> Floats:
    """(N, bones): the height of a person to whom each bone would belong if it faced the camera."""
    return np.linalg.norm(poses[:, _STARTS] - poses[:, _ENDS], axis=-1) / _SHARES
