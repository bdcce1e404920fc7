"""Gauss-Newton on the banded normal equations of a take, a window at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..editing.bridging import take
from ..math import matrices
from ..math import rotations as rot
from ..math.banded import solve_blocks
from ..motion import Motion
from .cost import ChannelTerm, Cost, Term
from .keys import unknowns
from .trajectory import CHANNELS, MOVED_BY, ROOT_POSITION, Jacobians, Trajectory

HISTORY = 2
"""Frames before a window that its terms reach back to."""

_WINDOW, _LOOK_AHEAD = 512, 1.5  # frames; seconds
_STEP_SHARES = (1.0, 0.5, 0.2, 0.05)
# Radians. A toe or a straight knee hardly moves its end as it starts to bend, so a linear step would overshoot.
_EASY_STEP = 0.1
_SETTLED = 0.02  # share of the cost: after a step that gains less, no more are taken
_NEGLIGIBLE = 1e-5  # metres and radians

_Terms = list[Term | ChannelTerm]


def solve(
    start: Motion,
    costs: Sequence[Cost],
    known: Bools | None = None,
    steps: int = 6,
    progress: Callable[[float], None] | None = None,
) -> Motion:
    """The SMPL-layout motion near `start` that costs least. Whatever no cost asks to move comes back exactly.

    Args:
        costs: Must include a `Prior`.
        known: (T, 23) joint rotations, and then the root's position, that are fixed.
        steps: The most Gauss-Newton steps for any frame.
    """
    free, correction = unknowns(known, len(start)), np.zeros((len(start), CHANNELS, 3))
    ahead, first = round(_LOOK_AHEAD * start.fps), 0
    length = max(_WINDOW, 4 * ahead)
    while first < len(start):
        if progress:
            progress(first / len(start))
        last = first + length if first + length + 2 * ahead < len(start) else len(start)
        # Each window goes on from the last frames of the one before, so there is no seam to hide.
        frames = slice(max(first - HISTORY, 0), min(last + ahead, len(start)))
        free[frames.start : first] = False
        correction[frames] = solve_window(window(start, frames, correction[frames]), costs, free[frames], steps)
        first = last
    return corrected(start, correction)


def window(start: Motion, frames: slice, correction: Floats) -> Trajectory:
    part = take(start, frames)
    return Trajectory(frames, part, matrices.from_quats(rot.normalize(part.rotations.astype(np.float64))), correction)


def corrected(start: Motion, correction: Floats) -> Motion:
    moved = np.abs(correction).max(axis=-1) > _NEGLIGIBLE
    if not moved.any():
        return start
    rotations, turned = start.rotations.astype(np.float64), moved[:, :ROOT_POSITION]
    rotations[turned] = rot.multiply(rot.rotvec_to_quat(correction[:, :ROOT_POSITION][turned]), rotations[turned])
    shift = correction[:, ROOT_POSITION] * moved[:, ROOT_POSITION, None]
    return replace(start, rotations=rotations, root_positions=start.root_positions + shift)


def solve_window(trajectory: Trajectory, costs: Sequence[Cost], free: Bools, steps: int) -> Floats:
    """The best correction (T, 23, 3) that differs from the trajectory's own only where it is `free` (T, 23, 3)."""
    terms, wanted = _terms(trajectory, costs), trajectory.correction.any(axis=(0, 2))
    total = total_cost(terms)
    for _ in range(steps):
        for term in terms:
            if isinstance(term, Term):
                wanted |= MOVED_BY[list(term.joints)].any(axis=0)
        columns = np.flatnonzero(free.any(axis=0) & wanted[:, None])
        if total < _NEGLIGIBLE or not len(columns):
            break
        step = np.zeros((len(free), 3 * CHANNELS))
        step[:, columns] = _step(trajectory, terms, columns, free.reshape(len(free), -1)[:, columns])
        for share in _STEP_SHARES:
            trial = trajectory.corrected(trajectory.correction + share * step.reshape(free.shape))
            trial_terms = _terms(trial, costs)
            if (gain := total - total_cost(trial_terms)) > 0:
                break
        else:
            break
        trajectory, terms, total = trial, trial_terms, total - gain
        if gain < _SETTLED * total:
            break
    return trajectory.correction


def total_cost(terms: _Terms) -> float:
    squares = [(term, np.einsum("knd,knd->kn", term.residuals, term.residuals)) for term in terms]
    return sum(
        float((term.loss(each)[0] if isinstance(term, Term) and term.loss else each).sum()) for term, each in squares
    )


def _terms(trajectory: Trajectory, costs: Sequence[Cost]) -> _Terms:
    return [term for cost in costs for term in cost.terms(trajectory) if term.residuals.size]


def _step(trajectory: Trajectory, terms: _Terms, columns: Ints, free: Bools) -> Floats:
    """The Gauss-Newton step (T, n) in the unknowns that are `free` (T, n)."""
    bands, gradient = normal_equations(trajectory, terms, columns)
    count, size, reach, _ = bands.shape
    bands[:, range(size), 0, range(size)] += (columns < 3 * ROOT_POSITION) / _EASY_STEP**2
    if not free.all():
        for ahead in range(reach):
            bands[: count - ahead, :, ahead] *= free[: count - ahead, :, None] & free[ahead:, None]
        bands[:, range(size), 0, range(size)] += ~free
    step, moving = np.zeros((count, size)), np.flatnonzero(free.any(axis=1))
    inside = slice(moving[0], moving[-1] + 1)
    step[inside] = solve_blocks(bands.reshape(count, size, -1)[inside], -(gradient * free)[inside])
    return step


def normal_equations(trajectory: Trajectory, terms: _Terms, columns: Ints) -> tuple[Floats, Floats]:
    """Each frame's blocks (T, n, S, n) of the Hessian from its own on, and the gradient (T, n), of half the cost."""
    count, size, jacobians = len(trajectory.correction), len(columns), Jacobians(trajectory, columns)
    reach = 1 + count - min(len(term.residuals) for term in terms)
    bands, diagonals = np.zeros((count, size, reach, size)), np.zeros((count, reach, size))
    gradient = np.zeros((count, size))
    for term in terms:
        spans = len(term.residuals)
        if isinstance(term, ChannelTerm):
            residuals = term.residuals.reshape(spans, -1)[:, columns]
            slopes = [each.reshape(-1, 3 * CHANNELS)[:, columns] for each in term.slopes]
            for first, slope in enumerate(slopes):
                gradient[first : first + spans] += slope * residuals
                for ahead, other in enumerate(slopes[first:]):
                    diagonals[first : first + spans, ahead] += slope * other
            continue
        residuals, blocks = term.residuals, term.jacobians(jacobians)
        if term.loss:
            scale = np.sqrt(term.loss(np.sum(residuals**2, axis=-1, keepdims=True))[1])
            residuals, blocks = scale * residuals, [scale[..., None] * block for block in blocks]
        blocks = [block.reshape(spans, -1, size) for block in blocks]
        for first, block in enumerate(blocks):
            gradient[first : first + spans] += (residuals.reshape(spans, 1, -1) @ block)[:, 0]
            transposed = np.ascontiguousarray(block.swapaxes(1, 2))
            for ahead, other in enumerate(blocks[first:]):
                bands[first : first + spans, :, ahead] += transposed @ other
    bands[:, range(size), :, range(size)] += diagonals.transpose(2, 0, 1)
    return bands, gradient
