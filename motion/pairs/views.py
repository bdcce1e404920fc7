"""Camera views of a pair, and how likely each is.

A view is five numbers: the camera's heading, how far it looks down, and its roll, in radians; one over its distance;
and the logarithm of how much larger the first person is in the picture, and the second smaller, than their rigs.
"""

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot

USUAL_VIEW = np.array([0, 0.15, 0, 0.22, 0], np.float32)
VIEW_SPREAD = np.array([np.inf, 0.2, 0.04, 0.09, 0.02], np.float32)
_CLOSEST = 0.3  # of the camera's distance: points that are nearer are drawn as if they were there


def view_grid() -> Floats:
    """(5, V) the views that a search tries: all round, from level to well above."""
    headings, elevations = np.meshgrid(np.radians(np.arange(0, 360, 10)), np.radians([0, 15, 35]))
    grid = np.tile(USUAL_VIEW[:, None], headings.size)
    grid[:2] = headings.ravel(), elevations.ravel()
    return grid


def view_cost(views: Floats) -> Floats:
    """(C,) for views (5, C)."""
    return np.sum(((views - USUAL_VIEW[:, None]) / VIEW_SPREAD[:, None]) ** 2, axis=0) / 2


def view_rotations(views: Floats) -> Floats:
    """(C, 4) from the camera's axes, x right, y down and z forward, to the world's."""
    turns = np.zeros((3, views.shape[-1], 3))
    turns[0, :, 2], turns[1, :, 0], turns[2, :, 2] = views[0], -np.pi / 2 - views[1], views[2]
    heading, tilt, roll = rot.rotvec_to_quat(turns)
    return rot.multiply(heading, rot.multiply(tilt, roll))


def project(points: Floats, views: Floats) -> Floats:
    """(3, 36, C) right, down and depth of a pair's points (3, 36, C), about the pair's middle."""
    people = points.reshape(3, 2, -1, points.shape[-1])
    sizes, middles = np.exp(np.stack([views[4], -views[4]])), people.mean(axis=2)
    shifts = (1 - sizes) * middles
    shifts[2] = 0  # people grow from the floor
    shifts -= np.mean(sizes * middles + shifts, axis=1, keepdims=True)
    centred = (people * sizes[:, None] + shifts[:, :, None]).reshape(points.shape)

    (cos_heading, cos_tilt, cos_roll), (sin_heading, sin_tilt, sin_roll) = np.cos(views[:3]), np.sin(views[:3])
    right = np.stack([cos_heading, sin_heading, np.zeros_like(cos_heading)])
    down = np.stack([sin_tilt * sin_heading, -sin_tilt * cos_heading, -cos_tilt])
    ahead = np.stack([-cos_tilt * sin_heading, cos_tilt * cos_heading, -sin_tilt])
    axes = np.stack([cos_roll * right + sin_roll * down, cos_roll * down - sin_roll * right, ahead])
    seen = np.einsum("aic,ipc->apc", axes, centred)
    seen[:2] /= np.maximum(1 + views[3] * seen[2], _CLOSEST)
    return seen


def align(flat: Floats, target: Floats, weights: Floats) -> Floats:
    """Points (2, P, C) moved and scaled to lie over a centred `target`. `weights` (P, C) sum to 1."""
    centred = flat - np.sum(flat * weights, axis=1, keepdims=True)
    own, wanted = (np.sum(each * each * weights, axis=(0, 1)) for each in (centred, target))
    return centred * np.sqrt(wanted / (own + 1e-12))
