"""How the ground shares a body's load, and the cost that keeps the centre of mass over its support."""

from collections.abc import Iterator

import numpy as np

from ...motion.arrays import Floats
from ...motion.math import rotations as rot
from ...motion.motion import GRAVITY, NETWORK_FPS
from ...motion.solve.cost import Term
from ...motion.solve.trajectory import ROOT_POSITION, Jacobians, Trajectory
from ..body.masses import UP, Masses, acceleration, velocity

_SECOND_DIFFERENCE = np.array([1.0, -2.0, 1.0]) * NETWORK_FPS**2 / GRAVITY  # in gravities a metre
_MIDDLE = np.array([0.0, 1.0, 0.0])
_EDGE_SOFTNESS = 0.012  # metres: how gradually the centre of pressure nears the edge of its support
_LEAST_LOAD = 0.15  # body weights
_MOST_MISSING = 0.45  # body weights times metres
_FOLLOWING = 0.85  # share of the pelvis's shift that the centre of mass makes while the feet stay
_TOLERANCE = 0.018  # metres outside the support, at a weight of 1


class Balance:
    """The root shifts along the ground until the support can give the torque that the motion needs. At 30 fps.

    Args:
        touching: (T, N).
        weights: (T,) how much balance counts against staying in place, where 1 is about equally.
    """

    def __init__(self, masses: Masses, touching: Floats, weights: Floats) -> None:
        force, torque = needed_push(masses)
        shares, missing = share_load(masses, touching, force, torque)
        missing = limited(missing)
        heights = np.maximum(masses.centre[:, 2] - np.sum(shares * masses.undersides[..., 2], axis=1), 0.1)
        scale = np.sqrt(weights * touching.any(axis=1))[:, None] / _TOLERANCE
        # The inverted pendulum: load times offset, less height times acceleration, is the torque left over.
        load = np.maximum(force[:, 2:], _LEAST_LOAD)
        self._stencils = scale * _FOLLOWING * (load * _MIDDLE - heights[:, None] * _SECOND_DIFFERENCE)
        self._leaning = scale * missing[:, ::-1] * (-1, 1)

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        stencils, leaning = self._stencils[trajectory.frames][1:-1], self._leaning[trajectory.frames][1:-1]
        shift = trajectory.correction[:, ROOT_POSITION, :2]
        left = leaning + sum(stencils[:, [each]] * shift[each:][: len(stencils)] for each in range(3))

        def jacobian(jacobians: Jacobians) -> list[Floats]:
            moves = jacobians.columns == 3 * ROOT_POSITION + np.arange(2)[:, None]
            return [each[:, None, None, None] * moves for each in stencils.T]

        yield Term(left[:, None], jacobian, [0])


def limited(missing: Floats) -> Floats:
    """Missing torques (T, 2), with those of jolts cut down to what a step could leave."""
    return missing / np.maximum(np.linalg.norm(missing, axis=-1, keepdims=True) / _MOST_MISSING, 1)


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
    # Far outside the support the multipliers are large, and even so must not reach a point that is off the ground.
    prior = np.where(touching[:, used] > 0, np.log(touching[:, used] + 1e-100), -1e9)
    multipliers = np.zeros((len(touching), 2, 1))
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
