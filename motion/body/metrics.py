"""Measures of motion, on arrays of positions in metres. Lengths come back in millimetres.

`feet` is (T, 4, 3), the `FEET` joints over the floor z = 0. `standing` is (4,) or (T, 4): the heights at which they
touch it, such as their heights at rest.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats
from ..math.signals import runs
from ..motion import GRAVITY

_MM = 1000.0
NEAR_FLOOR = 0.05  # metres
_LONGEST_FLIGHT = 0.8  # seconds; a jump that long rises 0.8 m
_STEP_FRAMES = 8


def skate(feet: Floats, standing: Floats, contacts: Floats | None = None) -> float:
    """Millimetres a frame that planted feet slide along the floor.

    With `contacts` (T, 4), the mean over every heel and toe that they call planted. Without, the mean over frames of
    the slowest heel or toe near the floor: something must bear the weight, whereas a low foot may be swinging.
    """
    travel = np.linalg.norm(np.diff(feet[..., :2], axis=0), axis=-1)
    down = _touching(feet[..., 2] - standing) if contacts is None else contacts > 0.5
    down = down[1:] & down[:-1]
    if contacts is not None:
        return _MM * _mean(travel[down])
    return _MM * _mean(np.where(down, travel, np.inf).min(axis=1)[down.any(axis=1)])


def penetration(feet: Floats, standing: Floats) -> float:
    """Millimetres that the lowest foot is under the floor, averaged over all frames."""
    return _MM * _mean(np.maximum(-np.min(feet[..., 2] - standing, axis=1), 0))


def floating(points: Floats, standing: Floats, fps: float) -> float:
    """Millimetres that the lowest of `points` (T, N, 3) hovers over the floor, averaged over all frames.

    Jumps do not count: stretches off the floor that are short enough, and high enough, to be free flight.
    """
    gap = np.maximum(np.min(points[..., 2] - standing, axis=1), 0)
    for start, stop in runs(gap > NEAR_FLOOR / 2):
        seconds = (stop - start) / fps
        if seconds <= _LONGEST_FLIGHT and gap[start:stop].max() > GRAVITY * seconds**2 / 32:
            gap[start:stop] = 0
    return _MM * _mean(gap)


def jitter(positions: Floats, fps: float) -> float:
    """The mean jerk of positions (T, J, 3), in metres a second cubed. Compare it only at equal rates."""
    return _mean(np.linalg.norm(np.diff(positions, n=3, axis=0), axis=-1)) * fps**3


def mean_distance(positions: Floats, truth: Floats) -> float:
    """Millimetres between positions (..., 3) and the truth, as they stand."""
    return _MM * _mean(np.linalg.norm(positions - truth, axis=-1))


def mpjpe(positions: Floats, truth: Floats) -> float:
    """The error of positions (T, J, 3) once each frame's centroid lies on the truth's."""
    return mean_distance(_centred(positions), _centred(truth))


def pa_mpjpe(positions: Floats, truth: Floats) -> float:
    """The error of positions (T, J, 3) once each frame is moved, turned and scaled onto the truth."""
    return mean_distance(aligned(positions, truth), truth)


def take_aligned_error(positions: Floats, truth: Floats) -> float:
    """The error of positions (T, J, 3) once the whole take is moved, turned and scaled onto the truth, as one."""
    return pa_mpjpe(positions.reshape(1, -1, 3), truth.reshape(1, -1, 3))


def acceleration_error(positions: Floats, truth: Floats, fps: float) -> float:
    """The mean error in the acceleration of positions (T, J, 3), in metres a second squared."""
    return _mean(np.linalg.norm(np.diff(positions - truth, n=2, axis=0), axis=-1)) * fps**2


def best_rotation(source: Floats, target: Floats) -> Floats:
    """Matrices (..., 3, 3) that turn the vectors `source` (..., N, 3) nearest to `target`, never mirroring."""
    left, _, right = np.linalg.svd(np.swapaxes(target, -1, -2) @ source)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def aligned(points: Floats, truth: Floats) -> Floats:
    """Points (..., N, 3) under the similarity that brings them nearest to the truth."""
    source, target = _centred(points), _centred(truth)
    turned = source @ np.swapaxes(best_rotation(source, target), -1, -2)
    spread = np.maximum(np.sum(source**2, axis=(-2, -1), keepdims=True), 1e-12)
    return turned * np.sum(turned * target, axis=(-2, -1), keepdims=True) / spread + (truth - target)


def _touching(heights: Floats) -> Bools:
    """(T, 4) points near the floor and about as low as feet get just then, as a runner's in flight are not."""
    lowest = np.pad(np.maximum(heights.min(axis=1), 0), _STEP_FRAMES, mode="edge")
    level = sliding_window_view(lowest, 2 * _STEP_FRAMES + 1).min(axis=-1, keepdims=True)
    return heights < np.minimum(level + NEAR_FLOOR / 2, NEAR_FLOOR)


def _centred(points: Floats) -> Floats:
    return points - points.mean(axis=-2, keepdims=True)


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else 0.0
