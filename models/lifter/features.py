"""What the lifter sees, for training and inference alike. Time is the first axis; batch axes may follow it.

The network looks through a virtual camera that turns to follow the person and zooms to their size, so
that it need not learn every place in the picture anew.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.landmarks import IS_LIMB_POINT
from ...motion.footage.keypoints import BODY_POINTS
from ...motion.math import rotations as rot
from ...motion.math.signals import fill_gaps, smooth

VERSION = 1
WINDOW = 96
FEATURE_COUNT = 3 * len(BODY_POINTS) + 6
OUTPUTS = ["rotations", "doubt", "contacts", "velocity", "place", "up", "proportions", "landmarks"]
OUTPUTS += ["body_contacts", "climb"]
"""Older networks lack the last two."""
CAMERA_COUNT = 6

_TYPICAL_SPREAD = 0.45  # metres from a standing person's middle to their keypoints, root mean square
_POINT_WEIGHTS = np.where(IS_LIMB_POINT, 1.0, 0.2).astype(np.float32)
_SHAPE_GAIN = np.array([2.5, 1.5], dtype=np.float32)  # Gains bring every feature to about unit variance.
FORWARD = np.array([0, 0, 1], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class View:
    """Attributes:
    features: (T, ..., FEATURE_COUNT).
    turn: (T, ..., 4) from the virtual camera's axes to the real camera's.
    spread: (T, ...) the angle that the keypoints span, in radians, root mean square.
    """

    features: Floats
    turn: Floats
    spread: Floats

    def place_to_position(self, place: Floats) -> Floats:
        """The network's `place` (T, ..., 3) as a position before the virtual camera, in metres."""
        spread = self.spread[..., None]
        depth = np.exp(place[..., 2:]) * _TYPICAL_SPREAD / spread
        return np.concatenate([place[..., :2] * spread * depth, depth], axis=-1)

    def position_to_place(self, position: Floats) -> Floats:
        spread, depth = self.spread[..., None], np.maximum(position[..., 2:], 0.1)
        return np.concatenate([position[..., :2] / (spread * depth), np.log(depth * spread / _TYPICAL_SPREAD)], axis=-1)


def follow(rays: Floats, confidence: Floats) -> View:
    """The view of `rays` (T, ..., 24, 2) and their confidences, as in `Sightings`."""
    seen = (confidence > 0).astype(np.float32)
    directions = rot.normalize(np.concatenate([rays, np.ones_like(rays[..., :1])], axis=-1).astype(np.float32))
    # Points that blink are bridged, so that the camera does not jump with them.
    if (blinks := seen.any(axis=0) & ~seen.all(axis=0)).any():
        directions[:, blinks] = fill_gaps(directions[:, blinks], seen[:, blinks, None] > 0)
    presence = np.minimum(3 * _blur(seen, 1.5), 1.0)
    weights = presence * _POINT_WEIGHTS

    aim = rot.normalize(_track(np.einsum("...k,...kc->...c", weights, directions), weights, 2.0) + 1e-6 * FORWARD)
    turn = rot.from_to(FORWARD, aim)
    axes = rot.quat_to_matrix(turn)
    turned = directions @ axes
    points = turned[..., :2] / np.maximum(turned[..., 2:], 0.3)
    squared = np.einsum("...k,...kc->...", weights, points**2)[..., None]
    spread = np.sqrt(_track(squared, weights, 10.0) + 1e-6)

    pan = np.einsum("...c,...cd->...d", np.diff(aim, axis=0, prepend=aim[:1]), axes)[..., :2] / spread
    zoom = np.diff(np.log(spread), axis=0, prepend=np.log(spread[:1]))
    shape = points * (presence[..., None] * _SHAPE_GAIN / spread[..., None])
    columns = [
        shape.reshape(*seen.shape[:-1], -1),
        seen * (0.5 + confidence) - 1,
        15 * pan,
        100 * zoom,
        5 * spread,
        3 * aim[..., :2],
    ]
    return View(np.clip(np.concatenate(columns, axis=-1, dtype=np.float32), -8, 8), turn, spread[..., 0])


def camera_features(view: View, spin: Floats | None) -> Floats:
    """(T, ..., CAMERA_COUNT) for the real camera's `camera_spin`. All are zero where that is not known."""
    if spin is None:
        return np.zeros((*view.spread.shape, CAMERA_COUNT), dtype=np.float32)
    spin = rot.rotate(rot.inverse(view.turn), spin)
    # The first two are on the scale of the pan in `follow`, which they cancel for a person who stands.
    columns = [15 * spin[..., :2] / view.spread[..., None], 50 * spin, np.ones_like(spin[..., :1])]
    return np.clip(np.concatenate(columns, axis=-1, dtype=np.float32), -8, 8)


def camera_spin(rotations: Floats) -> Floats:
    """Radians (T, ..., 3) about its own axes since the frame before, for camera-to-world rotations (T, ..., 4)."""
    return rot.quat_to_rotvec(rot.multiply(rot.inverse(np.concatenate([rotations[:1], rotations[:-1]])), rotations))


def _track(weighted_sum: Floats, weights: Floats, sigma: float) -> Floats:
    """A smooth weighted mean (T, ..., C) over the points, bridged where too few are in view."""
    total = weights.sum(axis=-1, keepdims=True)
    enough = total >= np.minimum(2.0, total.max(axis=0))
    mean = weighted_sum / np.maximum(total, 1e-6)
    return _blur(mean if enough.all() else fill_gaps(mean, enough), sigma)


def _blur(values: Floats, sigma: float) -> Floats:
    """`smooth`. For one window it is a single product, which live capture needs for speed."""
    if len(values) != WINDOW:
        return smooth(values, sigma)
    return (_window_blur(sigma) @ values.reshape(WINDOW, -1)).reshape(values.shape)


@cache
def _window_blur(sigma: float) -> Floats:
    return smooth(np.eye(WINDOW, dtype=np.float32), sigma)
