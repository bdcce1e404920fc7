"""Bring a solved motion to a simulated one, in some channels, by one more solve."""

from dataclasses import replace

import numpy as np

from ..motion.arrays import Bools, Floats
from ..motion.body.contacts import Support
from ..motion.body.extent import Extent
from ..motion.body.parts import parts_of
from ..motion.body.smpl import JOINT, SMPL
from ..motion.editing.planting import planting_costs
from ..motion.editing.slip import Slip
from ..motion.math import matrices
from ..motion.math.signals import frames_from, smoothstep
from ..motion.motion import Motion
from ..motion.scene.ground import Ground
from ..motion.solve.cost import Cost
from ..motion.solve.dynamics import Dynamics
from ..motion.solve.limits import Limits
from ..motion.solve.markers import Markers
from ..motion.solve.prior import ROTATION_TOLERANCES, Prior
from ..motion.solve.smoothness import Kinks, Smoothness
from ..motion.solve.solver import solve
from ..motion.solve.surface import Surface
from ..motion.solve.trajectory import MOVED_BY, ROOT_POSITION

EASE = 0.3
"""Seconds over which the simulation takes over from frames that are kept."""
_TOLERANCE = 0.006  # metres on the standard body
_SMOOTHNESS = Smoothness(1.0, 3.0)
_TIPS = [JOINT[name] for name in ("left_wrist", "right_wrist", "head")]
_TIP_LENGTH = 0.1  # metres

MARKED = np.array([*range(len(SMPL)), *_TIPS])
"""(N,) the joint that carries each point that is followed: the joints themselves, the hands and the crown."""


def marked_points(body: Motion) -> Floats:
    """(T, N, 3) in the world."""
    positions, world = body.in_world()
    return _marks(body).posed(positions, matrices.from_quats(world))


def follow(solved: Motion, targets: Floats, free: Bools, support: Support, ground: Ground, lock_feet: bool) -> Motion:
    """`solved`, with its `marked_points` near `targets` as far as the `free` (T, 23) channels can bring them.

    The change is smooth, so it has neither the simulation's jitter nor a kink where it begins.
    """
    shares = smoothstep(frames_from(~free) / (EASE * solved.fps))
    weights = (shares[:, None] * MOVED_BY[MARKED]).max(axis=-1) ** 2 / (_TOLERANCE * parts_of(solved.skeleton).size)
    need = shares[:, ROOT_POSITION]
    costs: list[Cost] = [
        Prior(4 * ROTATION_TOLERANCES),
        _SMOOTHNESS,
        Kinks(support.flying),
        Limits(solved),
        Markers(_marks(solved), targets, weights),
    ]
    costs.append(Dynamics(solved, support.flying, need))
    for cost in planting_costs(Slip(solved, support), ground, need, ~free):
        if isinstance(cost, Surface):
            costs.append(replace(cost, firm=True))  # The simulation has found the right side of everything.
        elif lock_feet:
            costs.append(cost)
    return solve(solved, costs, ~free, steps=5)


def _marks(body: Motion) -> Extent:
    bones, offsets = body.skeleton.offsets[_TIPS], np.zeros((len(MARKED), 3))
    lengths = np.linalg.norm(bones, axis=1, keepdims=True) + 1e-9
    offsets[len(SMPL) :] = bones / lengths * _TIP_LENGTH * parts_of(body.skeleton).size
    return Extent(MARKED, offsets, np.zeros(len(MARKED)))
