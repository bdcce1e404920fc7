"""Least squares for paths in which each frame is tied to its neighbours, in linear time."""

import numpy as np

from ...arrays import Floats


def solve_stencils(stencils: Floats, wanted: Floats, weights: Floats, stiffness: Floats) -> Floats:
    """The offsets (T, D) whose weighted sums over three frames come nearest to `wanted` (T, D).

    Args:
        stencils: (T, 3) factors on the frame before, the frame and the frame after. The first and last are not used.
        weights: (T,) of each frame's squared miss.
        stiffness: (T,) weights of the squared offsets themselves.
    """
    count, blocks = len(wanted), -(-len(wanted) // 3)
    rows = np.zeros((3 * blocks, 6))  # the matrix's rows, from the first column of their own block on
    right = np.zeros((3 * blocks, wanted.shape[1]))
    frames = np.arange(3 * blocks)
    rows[frames, frames % 3] = np.pad(stiffness, (0, 3 * blocks - count), constant_values=1)
    for first in range(3):
        at, factors = frames[first : count - 2 + first], (weights * stencils[:, first])[1:-1]
        right[at] += factors[:, None] * wanted[1:-1]
        for second in range(first, 3):
            rows[at, at % 3 + second - first] += factors * stencils[1:-1, second]
    triangle, upper = np.split(rows.reshape(blocks, 3, 6), 2, axis=2)
    diagonal = triangle + np.swapaxes(np.triu(triangle, 1), 1, 2)
    return _cyclic_reduction(diagonal, upper, right.reshape(blocks, 3, -1)).reshape(right.shape)[:count]


def _cyclic_reduction(diagonal: Floats, upper: Floats, right: Floats) -> Floats:
    """Solve a symmetric block-tridiagonal system by eliminating its odd rows. The last of `upper` is zero."""
    count = len(diagonal)
    if count == 1:
        return np.linalg.solve(diagonal, right)
    if count % 2:
        diagonal = np.concatenate([diagonal, np.eye(3)[None]])
        upper, right = (np.pad(blocks, [(0, 1), (0, 0), (0, 0)]) for blocks in (upper, right))
    inverse = np.linalg.inv(diagonal[1::2])
    to_before, to_after = np.swapaxes(upper[::2], 1, 2), upper[1::2]
    from_before, from_after = upper[::2] @ inverse, np.swapaxes(to_after, 1, 2) @ inverse

    even_diagonal, even_right = diagonal[::2] - from_before @ to_before, right[::2] - from_before @ right[1::2]
    even_diagonal[1:] -= (from_after @ to_after)[:-1]
    even_right[1:] -= (from_after @ right[1::2])[:-1]
    solution = np.empty_like(right)
    solution[::2] = even = _cyclic_reduction(even_diagonal, -from_before @ to_after, even_right)
    solution[1::2] = inverse @ (right[1::2] - to_before @ even - to_after @ np.roll(even, -1, axis=0))
    return solution[:count]
