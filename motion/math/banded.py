"""Symmetric positive banded systems, solved in linear time. Time is the first axis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats


def solve_blocks(bands: Floats, right: Floats) -> Floats:
    """The solution (T, n) of one system of n unknowns a frame, for the right side (T, n).

    `bands` (T, n, B * n) holds each frame's rows from its own block on. What lies past the last frame is ignored.
    """
    count, size, width = bands.shape
    later = width - size
    if not later:
        return np.linalg.solve(bands, right[..., None])[..., 0]
    solution, ratios = np.append(right, np.zeros(later)), np.empty((count, size, later))
    taken = np.zeros((later, later))  # what the frames so far take from the blocks of those that follow
    for frame, (row, ratio) in enumerate(zip(bands, ratios, strict=True)):
        own, coupling = row[:, :size] - taken[:size, :size], row[:, size:].copy()
        coupling[:, : later - size] -= taken[:size, size:]
        # Rounding leaves the block a little skew, and that would grow from frame to frame.
        inverse = np.linalg.inv((own + own.T) / 2)
        taken, earlier = coupling.T @ np.matmul(inverse, coupling, out=ratio), taken[size:, size:]
        taken[: later - size, : later - size] += earlier
        here = solution[frame * size : frame * size + width]
        here[size:] -= here[:size] @ ratio
        here[:size] = inverse @ here[:size]
    solution[count * size :] = 0
    for frame in range(count - 1, -1, -1):
        here = solution[frame * size : frame * size + width]
        here[:size] -= ratios[frame] @ here[size:]
    return solution[: count * size].reshape(count, size)


def solve_curves(bands: Floats, right: Floats) -> Floats:
    """The solutions (T, ..., C) of many systems of one unknown a frame, for right sides (T, ..., C).

    `bands` (T, B, ...) holds the diagonal and the bands above it. All systems are eliminated in step.
    """
    right = np.ascontiguousarray(np.moveaxis(right, -1, 1))
    # Zeros past the end spare the loops their edge cases.
    count, reach, rest = len(bands), bands.shape[1] - 1, [(0, 0)] * (bands.ndim - 2)
    bands, right = np.pad(bands, [(0, reach), (0, reach - 1), *rest]), np.pad(right, [(0, reach), (0, 0), *rest])
    # (T, reach, reach, ...) views: the part of each row that lies over each of the rows below it.
    overlaps = np.moveaxis(sliding_window_view(bands[:, 1:], reach, axis=1), -1, 1)
    ratios = np.empty((count, reach, 1, *bands.shape[2:]))
    for row, ratio in enumerate(ratios):
        below = slice(row + 1, row + 1 + reach)
        np.divide(bands[row, 1 : 1 + reach, None], bands[row, 0], out=ratio)
        bands[below, :reach] -= ratio * overlaps[row]
        right[below] -= ratio * right[row]
    right[:count] /= bands[:count, :1]
    for row in range(count - 2, -1, -1):
        right[row] -= np.add.reduce(ratios[row] * right[row + 1 : row + 1 + reach])
    return np.moveaxis(right[:count], 1, -1)
