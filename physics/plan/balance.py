"""The path of the centre of mass that the ground can give: ballistic in flight, and over its support otherwise."""

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.footage.fitting.chain import solve_stencils
from ...motion.math import rotations as rot
from ...motion.math.signals import smooth
from ...motion.motion import GRAVITY, NETWORK_FPS
from ..body.masses import UP, Masses, acceleration, velocity

_SECOND_DIFFERENCE = np.array([1.0, -2.0, 1.0]) * NETWORK_FPS**2 / GRAVITY  # in gravities a metre
_MIDDLE = np.array([0.0, 1.0, 0.0])
_EDGE_SOFTNESS = 0.012  # metres: how gradually the centre of pressure nears the edge of its support
_LEAST_LOAD, _MOST_LOAD = 0.15, 3.2  # body weights
_CROUCH = 0.025  # metres of change in height that cost as much as one gravity of change in acceleration


def needed_push(masses: Masses) -> tuple[Floats, Floats]:
    """The force (T, 3), and its torque (T, 3) about the centre of mass, that the motion needs; in body weights."""
    return acceleration(masses.centre) / GRAVITY + UP, velocity(masses.spin) / GRAVITY


def share_load(masses: Masses, touching: Floats, force: Floats, torque: Floats) -> tuple[Floats, Floats]:
    """Each point's share (T, N) of `force`, and the torque (T, 2) about X and Y that the points cannot give.

    Of all shares among the `touching` (T, N) points that balance, these are the most even: the maximum of entropy,
    whose two multipliers Newton's method finds.
    """
    used = np.flatnonzero(touching.any(axis=0))
    shares = np.zeros_like(touching)
    if not len(used):
        return shares, torque[:, :2]
    load = np.maximum(force[:, 2:], _LEAST_LOAD)
    levers = masses.undersides[:, used] - masses.centre[:, None]
    misses = (torque[:, None] - rot.cross(levers, force[:, None]))[..., :2] / load[:, None]
    prior, multipliers = np.log(touching[:, used] + 1e-100), np.zeros((len(touching), 2, 1))
    for _ in range(8):
        logits = prior - (misses @ multipliers)[..., 0]
        weights = np.exp(logits - logits.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        miss = weights[:, None] @ misses
        spreads = (misses - miss).swapaxes(1, 2) @ (weights[..., None] * (misses - miss))
        step = np.linalg.solve(
            spreads + _EDGE_SOFTNESS**2 * np.eye(2), miss.swapaxes(1, 2) - _EDGE_SOFTNESS**2 * multipliers
        )
        # Steps are short along the spread of the points, where the shares change quickly.
        change = np.sqrt(step.swapaxes(1, 2) @ (spreads + 1e-5 * np.eye(2)) @ step + 1e-12)
        multipliers += step / np.maximum(change / 1.5, 1)
    carried = touching.any(axis=1, keepdims=True)
    shares[:, used] = weights * carried
    return shares, np.where(carried, miss[:, 0] * load, torque[:, :2])


def ballistic_shift(centre: Floats, flying: Bools) -> Floats:
    """Metres (T,) to raise the centre of mass (T, 3) for it to fall freely in flight."""
    load = acceleration(centre[:, 2]) / GRAVITY + 1
    stiffness = np.where(flying, 0.01, 1.0) / _CROUCH**2
    stencils = np.broadcast_to(_SECOND_DIFFERENCE, (len(centre), 3))
    # What one pass moves onto the frames around a flight may be more than the legs can give.
    shift, bound = np.zeros(len(centre)), flying.copy()
    for _ in range(3):
        shifted = load + acceleration(shift) / GRAVITY
        bound |= (shifted < _LEAST_LOAD) | (shifted > _MOST_LOAD)
        wanted = np.where(flying, 0, np.where(bound, np.clip(shifted, _LEAST_LOAD, _MOST_LOAD), load))
        shift = solve_stencils(stencils, (wanted - load)[:, None], np.where(bound, 100.0, 1.0), stiffness)[:, 0]
    return shift


def balancing_shift(masses: Masses, touching: Floats, weights: Floats, size: float) -> Floats:
    """Metres (T, 2) to move the centre of mass for the support to give the torque that the motion needs.

    Args:
        touching: (T, N).
        weights: (T,) how much balance counts against staying in place, where 1 is equally.
    """
    force, torque = needed_push(masses)
    shares, missing = share_load(masses, touching, force, torque)
    flying = ~touching.any(axis=1)
    heights = np.where(flying, size, masses.centre[:, 2] - np.sum(shares * masses.undersides[..., 2], axis=1))
    # The inverted pendulum: load times offset, less height times acceleration, is the torque left over.
    leaning = np.where(flying[:, None], -size * force[:, :2], missing[:, ::-1] * (-1, 1))
    load = np.where(flying, 0, np.maximum(force[:, 2], _LEAST_LOAD))
    stencils = load[:, None] * _MIDDLE - np.maximum(heights, 0.1)[:, None] * _SECOND_DIFFERENCE
    return smooth(solve_stencils(stencils, -leaning, weights, np.ones(len(weights))), 0.5)
