"""One floor under several people, and how tall it makes each of them.

A short person nearby looks like a tall one far off, but only one of the two has their feet on the floor. Every figure
is lifted at about standard height, so each has the camera at a height of their own above one plane, and those heights
are in inverse proportion to the people's sizes.
"""

import numpy as np

from ...arrays import Floats
from ...body.smpl import JOINT
from .floor import Floor, find_floor, tilt_prior, tilted_floor, weigh_footfalls
from .lifted import LiftedBody

_SIZE_SPREAD = 0.1  # of one person about the usual size, as a share
_SIZES = (0.45, 2.2)  # of the first person's
_TAILS = 4.0  # degrees of freedom; heavy tails, since children are filmed too
_SOLE_UNCERTAINTY = 0.01  # metres by which a person's feet seem too high or low throughout, when their legs are in view
_CLEAR_KNEE, _GUESSED_LEG = (
    0.28,
    0.7,
)  # the lifter's uncertainty of such legs in radians, and metres for each radian more
_KNEES = [JOINT["left_knee"], JOINT["right_knee"]]
_TRUST = 3.0  # That lasting error is counted apart here, so the footfalls themselves weigh more.
_ROUNDS = 5


def share_floor(figures: list[LiftedBody], up: Floats, *, tilt: bool) -> tuple[list[Floor], Floats, Floats]:
    """The floor as each figure has it, their sizes (N,) against the first, and their relative uncertainty (N,)."""
    count = len(figures)
    if count == 1:
        return [find_floor(figures[0], up, tilt=tilt)], np.ones(1), np.zeros(1)
    # The unknowns: two slopes, the camera's height for each figure, and that for a person of the usual size.
    precision, pull = np.zeros((count + 3, count + 3)), np.zeros(count + 3)
    precision[:2, :2] = tilt_prior(tilt)[:2, :2]
    for person, figure in enumerate(figures):
        own, unknowns = weigh_footfalls(figure, up, tilt=tilt), [0, 1, 2 + person]
        precision[np.ix_(unknowns, unknowns)] += _TRUST * own[0]
        pull[unknowns] += _TRUST * own[1]
    excess = np.column_stack([np.zeros((count, 2)), np.eye(count), -np.ones(count)])
    knee_uncertainties = np.array([np.median(each.uncertainty[each.in_view][:, _KNEES]) for each in figures])
    sole_uncertainties = _SOLE_UNCERTAINTY + _GUESSED_LEG * np.maximum(knee_uncertainties - _CLEAR_KNEE, 0)

    spreads = np.full(count, 1.0)  # metres of the camera's height
    # Each round widens the spread for those whom the last found unusual.
    for _ in range(_ROUNDS):
        covariance = np.linalg.inv(precision + excess.T / (spreads**2 + sole_uncertainties**2) @ excess)
        solution = covariance @ pull
        usual = max(abs(solution[-1]), 1e-3)
        share = spreads**2 / (spreads**2 + sole_uncertainties**2)
        by_size = share * (excess @ solution)
        spreads = np.sqrt((_TAILS * (_SIZE_SPREAD * usual) ** 2 + by_size**2) / (_TAILS + 1))

    sizes = 1 / np.maximum(1 + np.sign(solution[-1]) * by_size / usual, 0.1)
    apart = share[:, None] * excess - share[0] * excess[0]
    variances = np.einsum("ni,ij,nj->n", apart, covariance, apart) + share * sole_uncertainties**2
    uncertainties = np.minimum(np.sqrt(variances + share[0] * sole_uncertainties[0] ** 2) / usual, 1.5 * _SIZE_SPREAD)
    floors = [tilted_floor(up, np.append(solution[:2], height)) for height in solution[2:-1]]
    return floors, np.clip(sizes / sizes[0], *_SIZES), uncertainties
