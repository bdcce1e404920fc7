"""Symmetric positive banded systems, solved in linear time. Time is the first axis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats


def solve_blocks(bands: Floats, right: Floats) -> Floats:
    """The solution (T, n) of one system of n unknowns a frame, for the right side (T, n).

    `bands` (T, n, B * n) holds each frame's rows from its own block on, with zeros past the last frame.
    """
    count, size, width = bands.shape
    rows = np.zeros((count + width // size, size, 1 + width))
    rows[:count, :, 0], rows[:count, :, 1:] = right, bands
    for frame in range(count):
        row = rows[frame]
        # Rounding leaves the block a little skew, and that would grow from frame to frame.
        own = row[:, 1 : 1 + size]
        ratios = np.linalg.inv((own + own.T) / 2) @ np.concatenate([row[:, :1], row[:, 1 + size :]], axis=1)
        for ahead, first in enumerate(range(1 + size, 1 + width, size), start=1):
            coupling, below = row[:, first : first + size].T, rows[frame + ahead]
            below[:, 0] -= coupling @ ratios[:, 0]
            below[:, 1 : 2 + width - first] -= coupling @ ratios[:, first - size :]
        row[:, : ratios.shape[1]] = ratios
    solution = np.zeros(len(rows) * size)
    for frame in range(count - 1, -1, -1):
        row, first = rows[frame], frame * size
        later = solution[first + size : first + width]
        solution[first : first + size] = row[:, 0] - row[:, 1 : 1 + len(later)] @ later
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
