"""Find the floor under a figure, from its planted feet and the lifter's sense of gravity."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...body.smpl import FEET, SMPL
from ...math import rotations as rot
from .lifted import LiftedBody

STANDING_HEIGHTS = SMPL.rest_positions[FEET, 2]
CLEARANCES = np.where(np.isin(np.arange(len(SMPL)), FEET), SMPL.rest_positions[:, 2], 0.05)
"""(22,) metres from each joint to the floor when its part of the body rests there."""

_UP_UNCERTAINTY, _STEEPEST = 0.05, 0.36  # radians
_FOOT_UNCERTAINTY, _UNPLANTED_UNCERTAINTY = 0.03, 0.1  # metres
_FRAMES_PER_FOOTFALL = 30  # A planted foot repeats one measurement.


@dataclass(frozen=True, eq=False)
class Floor:
    """The points x in the camera's axes for which `up` . x + `camera_height` = 0."""

    up: Floats
    camera_height: float

    def heights(self, points: Floats) -> Floats:
        return points @ self.up + self.camera_height


def sensed_up(figures: list[LiftedBody]) -> Floats:
    """(3,): the lifter's direction of up over all people and frames, leaning on the frames that it is sure of."""
    votes = [(figure.up / figure.uncertainty[:, :1] ** 2)[figure.in_view] for figure in figures]
    return rot.normalize(np.concatenate(votes).sum(axis=0, dtype=np.float64))


def find_floor(figure: LiftedBody, up: Floats, *, tilt: bool = True) -> Floor:
    """The plane that the planted feet stand on. With `tilt`, the footfalls may correct `up`."""
    precision, pull = weigh_footfalls(figure, up, tilt=tilt)
    return tilted_floor(up, np.linalg.solve(precision + tilt_prior(tilt), pull))


def tilted_floor(up: Floats, plane: Floats) -> Floor:
    """`plane` (3,) is two slopes against `up`, and the camera's height."""
    normal = up + plane[:2] @ _across(up)
    return Floor(rot.normalize(normal), float(plane[2] / np.linalg.norm(normal)))


def tilt_prior(tilt: bool) -> Floats:
    """(3, 3) the precision with which a plane is level before any footfall is seen."""
    return np.diag([1.0, 1.0, 0.0]) / (_UP_UNCERTAINTY if tilt else 1e-6) ** 2


def weigh_footfalls(figure: LiftedBody, up: Floats, *, tilt: bool) -> tuple[Floats, Floats]:
    """What the figure says of the plane, as in `tilted_floor`: a precision (3, 3), and that times the plane (3,)."""
    joints = figure.joints()[figure.in_view]
    feet, planted = joints[:, FEET].reshape(-1, 3), (figure.contacts[figure.in_view] ** 4).ravel()
    standing = np.tile(STANDING_HEIGHTS, len(joints))
    if planted.sum() < 0.05 * len(joints):
        place = np.append(_across(up) @ feet.mean(axis=0), 1) / _UNPLANTED_UNCERTAINTY
        height = np.quantile((joints @ up - CLEARANCES).min(axis=1), 0.25) / _UNPLANTED_UNCERTAINTY
        return np.outer(place, place), -height * place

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
            plane = np.linalg.solve(weighted @ design + tilt_prior(tilt), -weighted @ heights)
        return plane, weighted

    # One plane through all footfalls, unless it is as steep as stairs: then through those near the usual height.
    plane, weighted = fit(1.0, 0.4, 0.2, 0.1)
    if np.linalg.norm(plane[:2]) > _STEEPEST:
        plane, weighted = fit(0.05, 0.05)
    return weighted @ design, -weighted @ heights


def _across(up: Floats) -> Floats:
    return np.linalg.svd(up[None])[2][1:]
