"""Seat planted soles on the ground, and lift swinging ones clear of it."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.editing.holding import spread
from ...motion.math import rotations as rot
from ...motion.math.signals import envelope, smoothstep
from ...motion.motion import NETWORK_FPS
from ..body.anatomy import ANKLES, SOLES
from ..body.ground import Ground
from ..body.masses import UP, Masses, velocity
from .support import SUNK

_MAX_TURN = np.radians(35)
_LEDGE = 0.08  # metres of height under one foot, past which it stands on an edge and not on a slope
_TALLEST_STEP = 0.2  # metres over a swinging foot; what is higher is a wall
_SWING_CLEARANCE, _SWING_SPEED = 0.015, 1.2  # metres, kept from this many metres a second on


def held(contacts: Floats) -> Floats:
    """(T, 2, 2): how firmly each foot's heel and toe are down, for contacts (T, 4)."""
    return smoothstep((contacts - 0.5) / 0.4).reshape(-1, 2, 2).swapaxes(1, 2)


def seat_soles(masses: Masses, contacts: Floats, ground: Ground, size: float) -> tuple[Floats, Floats]:
    """The ankles' world positions (T, 2, 3) and rotations (T, 2, 4)."""
    ankles, turns, centres = masses.joints[:, ANKLES], masses.turns[:, ANKLES], masses.points[:, SOLES]
    radius = (centres - masses.undersides[:, SOLES])[0, 0, 0, 2]
    down = held(contacts)
    planted, flat = down.max(axis=-1), down.min(axis=-1)
    below = ground.under(centres, SUNK * size + radius)
    top = below.max(axis=-1, keepdims=True)
    below = np.where(np.ptp(below, axis=-1, keepdims=True) > _LEDGE * size, top, below)

    # Each foot turns about its lower end, which so stays where it is.
    lowness = np.exp(-(centres[..., 2] - centres[..., 2].min(axis=-1, keepdims=True)) / (0.02 * size))[..., None]
    pivot = np.sum(lowness * centres, axis=-2) / lowness.sum(axis=-2)
    for signs, weight in (((-1, 1, -1, 1), flat), ((-1, -1, 1, 1), planted)):
        turn = _levelling(np.array(signs), centres, below, weight)
        turns = rot.multiply(turn, turns)
        ankles = pivot + rot.rotate(turn, ankles - pivot)
        centres = pivot[..., None, :] + rot.rotate(turn[..., None, :], centres - pivot[..., None, :])

    gaps = (centres[..., 2] - radius - below).min(axis=-1)
    lift = spread(-np.minimum(gaps, SUNK * size), planted, NETWORK_FPS)
    speeds = np.linalg.norm(velocity(centres)[..., :2], axis=-1).min(axis=-1)
    swinging = smoothstep(speeds / _SWING_SPEED) * (1 - planted)
    wanted = swinging * (_SWING_CLEARANCE * size + _edges(centres, radius, below, ground, size))
    short = np.maximum(wanted - gaps - lift, 0)
    lift += np.maximum(short, (1 - planted) * envelope(short, 0.9))
    return ankles + lift[..., None] * UP, turns


def _edges(centres: Floats, radius: float, below: Floats, ground: Ground, size: float) -> Floats:
    """Metres (T, 2) that a foot must be higher than `below` asks, to pass over what it would meet within a frame."""
    way = velocity(centres) * (1, 1, 0) / NETWORK_FPS
    way += radius * rot.normalize(way + 1e-9)
    near = np.maximum(*(ground.under(centres + step, _TALLEST_STEP * size) for step in (way, -way)))
    return np.maximum((centres[..., 2] - below).min(axis=-1) - (centres[..., 2] - near).min(axis=-1), 0)


def _levelling(signs: Floats, centres: Floats, below: Floats, weight: Floats) -> Floats:
    """The turn (T, 2, 4) that lays one direction of each sole along the ground. `signs` (4,) picks the direction."""
    span = signs @ centres
    run = np.linalg.norm(span[..., :2], axis=-1)
    tilt = np.arctan2(below @ signs, run) - np.arctan2(span[..., 2], run)
    # A foot that lies on its side, as a kneeling one may, is left to lie.
    tilt = spread(tilt * smoothstep(2 - np.abs(tilt) / _MAX_TURN), weight, NETWORK_FPS)
    return rot.rotvec_to_quat(rot.normalize(rot.cross(span, UP)) * tilt[..., None])
