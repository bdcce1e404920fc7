"""Hands that hold each other, kept together by a spring."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ...motion.arrays import Floats
from ...motion.math.signals import smooth, smoothstep
from ...motion.motion import Motion
from .anatomy import BODIES, BODY, size_of

_WRISTS = (BODY["left_wrist"], BODY["right_wrist"])
_HOLDING, _APART = 0.2, 0.28  # metres between the wrists
_STIFFNESS, _STRONGEST = 2000.0, 250.0  # newtons a metre, and newtons


@dataclass(frozen=True, eq=False)
class Hold:
    """Attributes:
    hands: Two of (person, index in `BODIES`).
    apart: (T, 3) from the first wrist to the second.
    firmness: (T,) from 0 to 1.
    """

    hands: tuple[tuple[int, int], tuple[int, int]]
    apart: Floats
    firmness: Floats


def find_holds(bodies: Sequence[Motion]) -> list[Hold]:
    """Wrists of two people that stay close for more than a moment."""
    if len(bodies) < 2:
        return []
    joints, holds = [body.positions()[:, BODIES] for body in bodies], []
    for (first, second), (hand, other) in product(combinations(range(len(bodies)), 2), product(_WRISTS, repeat=2)):
        apart = joints[second][:, other] - joints[first][:, hand]
        distance = np.linalg.norm(apart, axis=-1) / size_of(bodies[first].skeleton)
        firmness = smoothstep(2 * smooth(smoothstep((_APART - distance) / (_APART - _HOLDING)), 3.0) - 0.8)
        if firmness.any():
            holds.append(Hold(((first, hand), (second, other)), apart, firmness))
    return holds


def pulls(holds: Sequence[Hold], frame: int, joints: Floats) -> Floats:
    """Newtons (P, 20, 3) on the people's bodies, for their joints' positions (P, 20, 3)."""
    forces = np.zeros_like(joints)
    for hold in holds:
        first, second = hold.hands
        force = _STIFFNESS * (joints[second] - joints[first] - hold.apart[frame])
        force *= hold.firmness[frame] * min(_STRONGEST / (float(np.linalg.norm(force)) + 1e-9), 1)
        forces[first] += force
        forces[second] -= force
    return forces
