"""One floor in the camera's axes, from planted feet and the lifter's sense of gravity, and how tall it makes people.

A short person nearby looks like a tall one far off, but only one of the two has their feet on the floor. Every body
is lifted at about standard height, so each has the camera at a height of their own above one plane, and those heights
are in inverse proportion to the people's sizes.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...body.smpl import FEET, JOINT, SMPL
from ...math import rotations as rot
from .lifted import LiftedBody

STANDING_HEIGHTS = SMPL.rest_positions[FEET, 2]
CLEARANCES = np.where(np.isin(np.arange(len(SMPL)), FEET), SMPL.rest_positions[:, 2], 0.05)
"""(22,) metres from each joint to the floor when its part of the body rests there."""

_UP_UNCERTAINTY, _STEEPEST = 0.05, 0.36  # radians
_FOOT_UNCERTAINTY, _UNPLANTED_UNCERTAINTY = 0.03, 0.1  # metres
_FRAMES_PER_FOOTFALL = 30  # A planted foot repeats one measurement.
_SIZE_SPREAD = 0.1  # of one person about the usual size, as a share
_SIZES = (0.45, 2.2)  # of the first person's
_TAILS = 4.0  # degrees of freedom; heavy tails, since children are filmed too
_SOLE_UNCERTAINTY = 0.01  # metres by which a person's feet seem too high or low throughout, when their legs are in view
_CLEAR_KNEE, _GUESSED_LEG = 0.28, 0.7  # the lifter's uncertainty of such legs, and metres for each radian more
_KNEES = [JOINT["left_knee"], JOINT["right_knee"]]
_TRUST = 3.0  # That lasting error is counted apart here, so the footfalls themselves weigh more.
_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Floor:
    """The points x in the camera's axes for which `up` . x + `camera_height` = 0."""

    up: Floats
    camera_height: float

    def heights(self, points: Floats) -> Floats:
        return points @ self.up + self.camera_height


def sensed_up(bodies: list[LiftedBody]) -> Floats:
    """(3,): the lifter's direction of up over all people and frames, leaning on the frames that it is sure of."""
    votes = [(body.up / body.uncertainty[:, :1] ** 2)[body.in_view] for body in bodies]
    return rot.normalize(np.concatenate(votes).sum(axis=0, dtype=np.float64))


def find_floors(bodies: list[LiftedBody], up: Floats, *, tilt: bool) -> tuple[list[Floor], Floats, Floats]:
    """The floor as each body has it, their sizes (N,) against the first, and their relative uncertainty (N,)."""
    count = len(bodies)
    if count == 1:
        precision, pull = _weigh_footfalls(bodies[0], up, tilt=tilt)
        return [_tilted_floor(up, np.linalg.solve(precision + _tilt_prior(tilt), pull))], np.ones(1), np.zeros(1)
    # The unknowns: two slopes, the camera's height for each body, and that for a person of the usual size.
    precision, pull = np.zeros((count + 3, count + 3)), np.zeros(count + 3)
    precision[:2, :2] = _tilt_prior(tilt)[:2, :2]
    for person, body in enumerate(bodies):
        own, unknowns = _weigh_footfalls(body, up, tilt=tilt), [0, 1, 2 + person]
        precision[np.ix_(unknowns, unknowns)] += _TRUST * own[0]
        pull[unknowns] += _TRUST * own[1]
    excess = np.column_stack([np.zeros((count, 2)), np.eye(count), -np.ones(count)])
    knee_uncertainties = np.array([np.median(each.uncertainty[each.in_view][:, _KNEES]) for each in bodies])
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
    floors = [_tilted_floor(up, np.append(solution[:2], height)) for height in solution[2:-1]]
    return floors, np.clip(sizes / sizes[0], *_SIZES), uncertainties


def _tilted_floor(up: Floats, plane: Floats) -> Floor:
    """`plane` (3,) is two slopes against `up`, and the camera's height."""
    normal = up + plane[:2] @ _across(up)
    return Floor(rot.normalize(normal), float(plane[2] / np.linalg.norm(normal)))


def _tilt_prior(tilt: bool) -> Floats:
    """(3, 3) the precision with which a plane is level before any footfall is seen."""
    return np.diag([1.0, 1.0, 0.0]) / (_UP_UNCERTAINTY if tilt else 1e-6) ** 2


def _weigh_footfalls(body: LiftedBody, up: Floats, *, tilt: bool) -> tuple[Floats, Floats]:
    """What the body says of the plane, as in `_tilted_floor`: a precision (3, 3), and that times the plane (3,)."""
    joints = body.joints()[body.in_view]
    feet, planted = joints[:, FEET].reshape(-1, 3), (body.contacts[body.in_view] ** 4).ravel()
    standing = np.tile(STANDING_HEIGHTS, len(joints))
    if planted.sum() < 0.05 * len(joints):
        row = np.append(_across(up) @ feet.mean(axis=0), 1) / _UNPLANTED_UNCERTAINTY
        height = np.quantile((joints @ up - CLEARANCES).min(axis=1), 0.25) / _UNPLANTED_UNCERTAINTY
        return np.outer(row, row), -height * row

    # Each frame's lowest joint is a witness too, though only against a floor that lies above it.
    lowest = (joints @ up - CLEARANCES).argmin(axis=1)
    points = np.concatenate([feet, joints[np.arange(len(joints)), lowest]])
    heights = points @ up - np.concatenate([standing, CLEARANCES[lowest]])
    design = np.concatenate([points @ _across(up).T, np.ones((len(points), 1))], axis=1)
    order = np.argsort(heights[: len(feet)])
    level = np.array([0, 0, -heights[order][np.searchsorted(np.cumsum(planted[order]), planted.sum() / 2)]])

    def fit(*tolerances: float) -> tuple[Floats, Floats]:
        plane = level
        for tolerance in tolerances:
            gaps = heights + design @ plane
            weights = np.concatenate([planted, 2.0 * (gaps[len(feet) :] < -_FOOT_UNCERTAINTY)]) / (
                1 + (gaps / tolerance) ** 2
            )
            weighted = design.T * weights / (_FRAMES_PER_FOOTFALL * _FOOT_UNCERTAINTY**2)
            plane = np.linalg.solve(weighted @ design + _tilt_prior(tilt), -weighted @ heights)
        return plane, weighted

    # One plane through all footfalls, unless it is as steep as stairs: then through those near the usual height.
    plane, weighted = fit(1.0, 0.4, 0.2, 0.1)
    if np.linalg.norm(plane[:2]) > _STEEPEST:
        plane, weighted = fit(0.05, 0.05)
    return weighted @ design, -weighted @ heights


def _across(up: Floats) -> Floats:
    return np.linalg.svd(up[None])[2][1:]
