"""Filters and interpolation along the first axis, which is time."""

import numpy as np

from ..arrays import Bools, Floats, Ints


def interpolate(values: Floats, frames: Floats) -> Floats:
    """Catmull-Rom values (N, ...) at fractional `frames` (N,), held past the ends."""
    if len(values) == 1:
        return np.repeat(values, len(frames), axis=0)
    frames = np.clip(frames, 0, len(values) - 1)
    index = np.minimum(frames.astype(int), len(values) - 2)
    t = (frames - index).reshape(-1, *[1] * (values.ndim - 1))
    slopes = np.gradient(values, axis=0)
    start, end = values[index], values[index + 1]
    bend = (1 - t) * (slopes[index] - (end - start)) - t * (slopes[index + 1] - (end - start))
    return (1 - t) * start + t * end + t * (1 - t) * bend


def smooth(values: Floats, sigma: float) -> Floats:
    """Gaussian blur of `sigma` frames, with the ends held."""
    radius = int(np.ceil(3 * sigma))
    if radius == 0:
        return values
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    padded = np.pad(values, [(radius, radius)] + [(0, 0)] * (values.ndim - 1), mode="edge")
    blurred = np.zeros_like(values)
    for shift, weight in enumerate((kernel / kernel.sum()).tolist()):
        blurred += weight * padded[shift : shift + len(values)]
    return blurred


def low_pass(values: Floats, sigma: float) -> Floats:
    """A blur that gives back the slow part of what it took, so that peaks keep their height."""
    blurred = smooth(values, sigma)
    return blurred + smooth(values - blurred, sigma)


def neighbours(known: Bools) -> tuple[Ints, Ints]:
    """For each frame of (T, ...), the known frames at or before and at or after it; -1 and T where there is none."""
    frames = np.arange(len(known)).reshape(-1, *[1] * (known.ndim - 1))
    before = np.maximum.accumulate(np.where(known, frames, -1), axis=0)
    return before, np.minimum.accumulate(np.where(known, frames, len(known))[::-1], axis=0)[::-1]


def fill_gaps(values: Floats, known: Bools) -> Floats:
    """Bridge unknown entries with straight lines and hold the ends. `known` broadcasts against `values`."""
    count = len(values)
    frames = np.arange(count).reshape(-1, *[1] * (values.ndim - 1))
    before, after = neighbours(np.broadcast_to(known, np.broadcast_shapes(known.shape, frames.shape)))
    before, after = np.where(before < 0, after, before), np.where(after == count, before, after)
    before, after = np.clip(before, 0, count - 1), np.clip(after, 0, count - 1)
    share = ((frames - before) / np.maximum(after - before, 1) * (after > before)).astype(values.dtype)
    return (1 - share) * np.take_along_axis(values, before, 0) + share * np.take_along_axis(values, after, 0)


def runs(flags: Bools) -> list[tuple[int, int]]:
    """(start, stop) of each stretch of True in (T,), with stop exclusive."""
    edges = np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
