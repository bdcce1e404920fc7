"""The picture that points were found in: guesses at its size, and the points that its edges spoil."""

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.footage.keypoints import POINT
from ...motion.footage.limbs import apparent_height, misfit
from ...motion.hands.anatomy import RELAXED, hand_points

_LANDSCAPES = ((640, 360), (640, 480), (854, 480), (960, 540), (1280, 720), (1920, 1080), (2560, 1440), (3840, 2160))
_SIZES = (*_LANDSCAPES, (7680, 4320), *((height, width) for width, height in _LANDSCAPES))
# A size for each usual shape, and the misfit by which it must beat the commonest.
_SHAPES = {(1920, 1080): 0.0, (1080, 1920): 0.0, (1440, 1080): 0.03, (1080, 1080): 0.05, (1080, 1440): 0.05}
_SURE = 0.5
_EDGE_BAND = 0.02


def reach(points: Floats, confidence: Floats) -> Floats:
    """(2,) how far right and down the surely seen of (N, K, 2) points go, strays aside."""
    sure = points[confidence >= min(_SURE, confidence.max())]
    return np.percentile(sure[:: len(sure) // 100_000 + 1], 99.9, axis=0)


def holds(size: tuple[int, int], extent: Floats) -> bool:
    return bool(np.all(extent <= 1.03 * np.array(size)))


def size_for_pixels(poses: Floats, confidence: Floats) -> tuple[int, int]:
    """The smallest usual size that holds (N, 24, 2) poses, upright or on its side as centres them best."""
    extent = reach(poses, confidence)
    fitting = [size for size in _SIZES if holds(size, extent)]
    if not fitting:
        return max(int(extent[0]) + 1, 16), max(int(extent[1]) + 1, 16)
    middle = np.nanmean(poses, axis=(0, 1))
    # People wander across the picture more than up and down it.
    return min(fitting, key=lambda size: 0.25 * np.log(size[0] * size[1]) + np.hypot(*(middle / size - 0.5) * (1, 2)))


def size_for_fractions(poses: Floats) -> tuple[int, int]:
    """The usual shape of picture in which (N, 24, 2) poses, in fractions of it, have the most human proportions."""
    sample = poses[:: len(poses) // 400 + 1]
    return min(_SHAPES, key=lambda size: misfit(sample * size) + _SHAPES[size])


def size_for_hands(hands: Floats) -> tuple[int, int]:
    """Likewise for (N, 21, 3) hands: the shape in which their bones keep the most human lengths."""
    sample = np.nan_to_num(hands[np.isfinite(hands[..., :2]).all(axis=(1, 2))][:: len(hands) // 400 + 1])
    starts, ends = [0, 0, 0, 0, 5, 5, 9], [5, 9, 13, 17, 17, 13, 17]  # across the palm, which hardly bends
    usual = hand_points(RELAXED)

    def cost(size: tuple[int, int]) -> float:
        lengths = np.linalg.norm((sample[:, starts] - sample[:, ends]) * (*size, size[0]), axis=-1) + 1e-9
        return float(np.log(lengths / np.linalg.norm(usual[starts] - usual[ends], axis=-1)).std(axis=1).mean())

    return min(_SHAPES, key=lambda size: cost(size) + _SHAPES[size] / 2) if len(sample) else next(iter(_SHAPES))


def off_picture(points: Floats, size: tuple[int, int]) -> Bools:
    return ((points < 0) | (points > np.array(size))).any(axis=-1)


def piled_on_edge(poses: Floats, confidence: Floats, size: tuple[int, int]) -> Bools:
    """(N, 24): joints that are out of the picture, but which the detector had to put somewhere in it or its crop."""
    margins = np.concatenate([poses, np.array(size, np.float32) - poses], axis=-1)
    band = _EDGE_BAND * np.minimum(apparent_height(poses), max(size))[:, None, None]
    near = np.abs(margins) < band
    piled = (margins == 0).any(axis=-1) | ((margins < band).any(axis=-1) & (confidence < _SURE))
    for side in ("left", "right"):
        for limb in (("hip", "knee"), ("knee", "ankle"), ("elbow", "wrist")):
            ends = [POINT[f"{side}_{part}"] for part in limb]
            piled[:, ends] |= near[:, ends].all(axis=1).any(axis=-1, keepdims=True)
    # The edge of a crop is wherever uncertain points line up at the pose's extreme.
    for extreme in (np.fmin.reduce(poses, axis=1, keepdims=True), np.fmax.reduce(poses, axis=1, keepdims=True)):
        lined_up = (np.abs(poses - extreme) < 0.05 * band) & (confidence < _SURE)[..., None]
        piled |= (lined_up & (lined_up.sum(axis=1, keepdims=True) > 1)).any(axis=-1)
    return piled
