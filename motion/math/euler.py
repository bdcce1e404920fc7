"""Euler angles in radians. An order names the factors from left to right, as BVH does: `ZXY` is Rz Rx Ry."""

import numpy as np

from ..arrays import Floats
from . import rotations as rot

_LOCKED = 1e-7


def euler_to_quat(angles: Floats, order: str) -> Floats:
    """Quaternions (..., 4) from one angle (..., len(order)) per letter of `order`."""
    quats = rot.identity(*angles.shape[:-1])
    for column, axis in enumerate(order):
        quats = rot.multiply(quats, rot.rotvec_to_quat(angles[..., [column]] * np.eye(3)["XYZ".index(axis)]))
    return quats


def quat_to_euler(quats: Floats, order: str, near: Floats | None = None) -> Floats:
    """Angles (T, 3) for quaternions (T, 4): those closest to `near` (T, 3), or else without jumps."""
    first = _principal_angles(quats, order)
    second = _wrapped(first * (1, -1, 1) + np.pi)
    if near is not None:
        closer = _distance(second, near) < _distance(first, near)
        return near + _wrapped(np.where(closer[:, None], second, first) - near)
    before = np.concatenate([np.zeros((1, 3)), first[:-1]])
    switched = np.cumsum(_distance(second, before) < _distance(first, before)) % 2 == 1
    return np.unwrap(np.where(switched[:, None], second, first), axis=0)


def _principal_angles(quats: Floats, order: str) -> Floats:
    """Found from half sums and half differences, which stay exact at gimbal lock where matrix entries do not."""
    handedness = 1 if order in "XYZXY" else -1
    w, x, y, z = (quats[:, column] for column in (0, *(1 + "XYZ".index(axis) for axis in order)))
    y = handedness * y
    sum_size, difference_size = np.hypot(w + y, x + z), np.hypot(w - y, x - z)
    half_sum, half_difference = np.arctan2(x + z, w + y), np.arctan2(x - z, w - y)
    half_sum = np.where(sum_size < _LOCKED, half_difference, half_sum)
    half_difference = np.where(difference_size < _LOCKED, half_sum, half_difference)
    middle = handedness * (2 * np.arctan2(sum_size, difference_size) - np.pi / 2)
    return _wrapped(np.stack([half_sum + half_difference, middle, half_sum - half_difference], axis=-1))


def _wrapped(angles: Floats) -> Floats:
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))


def _distance(a: Floats, b: Floats) -> Floats:
    return np.abs(_wrapped(a - b)).sum(axis=-1)
