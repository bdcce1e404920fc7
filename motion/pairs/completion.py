"""Filling a picture's hidden points from the samples that look most like it."""

import numpy as np

from ..arrays import Floats
from ..landmarks import landmark_positions
from ..rotations import identity
from ..smpl import SMPL
from .annotations import IN_BODY_POINTS

NEIGHBOURS = 250
_REACH, _BEND = 0.35, 0.04  # metres: how far over the body the correction of a point spreads, and how large it may be
_NOISE = 0.015  # metres of error in a point that is seen
_ACROSS = 0.5  # how much the neighbours are believed on how one person's points vary with the other's


# Each (72, 72), over the x and then the y of both people's points.
_REST = landmark_positions(SMPL.rest_positions, identity(len(SMPL)))[IN_BODY_POINTS]
_BLENDING = np.kron(np.eye(4), np.exp(-np.sum((_REST[:, None] - _REST) ** 2, axis=-1) / (2 * _REACH**2)))
_BELIEF = np.kron(np.tile([[1, _ACROSS], [_ACROSS, 1]], (2, 2)), np.ones((len(_REST), len(_REST))))


def completed(points: Floats, neighbours: Floats) -> Floats:
    """`points` (2, 36) without NaN, from the nearest samples (2, 36, K), which are laid over it with the best first.

    Their median is bent to pass through the points that are seen. It bends smoothly, and in the ways in which the
    samples differ from each other, so that a hidden elbow follows its wrist as it does in them.
    """
    count = neighbours.shape[-1]
    neighbours, flat = neighbours.reshape(-1, count), points.ravel()
    median = np.median(neighbours, axis=1)
    deviations = neighbours - median[:, None]
    covariance = deviations @ deviations.T / count * _BELIEF + _BEND**2 * _BLENDING

    seen = np.isfinite(flat)
    pulls = np.linalg.solve(covariance[seen][:, seen] + _NOISE**2 * np.eye(seen.sum()), (flat - median)[seen])
    return np.where(seen, flat, median + covariance[:, seen] @ pulls).reshape(points.shape)
