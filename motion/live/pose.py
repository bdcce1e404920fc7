"""One frame of a body in the world: what live capture's stages hand on to each other."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..body.proportions import leg_length
from ..body.skeleton import Skeleton
from ..body.smpl import FEET, JOINT, SMPL
from ..math import matrices

_PARENTS = np.array([0, *SMPL.parents[1:]])
_HIPS = np.array([JOINT["left_hip"], JOINT["right_hip"]])


@dataclass(frozen=True, eq=False)
class Pose:
    """Attributes:
    skeleton: On the SMPL layout.
    world: (22, 3, 3) each joint's rotation from rest.
    root: (3,) the pelvis, in metres.
    contacts: (4,) as in `Motion`.
    """

    skeleton: Skeleton
    world: Floats
    root: Floats
    contacts: Floats

    def joints(self) -> Floats:
        """(22, 3)."""
        offsets = measures(self.skeleton)[0]
        return self.root + matrices.ancestry(SMPL.parents) @ matrices.apply(self.world.take(_PARENTS, axis=0), offsets)

    def on(self, skeleton: Skeleton) -> "Pose":
        """The same rotations on another body, whose travel is in step with its legs, as in retargeting."""
        (offsets, leg), (new_offsets, new_leg) = measures(self.skeleton), measures(skeleton)
        hips = self.root + self.world[0] @ offsets[_HIPS].sum(axis=0) / 2
        hips[2] -= self.skeleton.rest_positions[FEET[0], 2]
        root = hips * new_leg / leg - self.world[0] @ new_offsets[_HIPS].sum(axis=0) / 2
        root[2] += skeleton.rest_positions[FEET[0], 2]
        return Pose(skeleton, self.world, root, self.contacts)

    def toward(self, other: "Pose", share: float) -> "Pose":
        """A share of the way to another pose, with the feet let go."""
        world = matrices.blend(self.world, other.world, share)
        return Pose(other.skeleton, world, self.root + share * (other.root - self.root), other.contacts * share**4)


def standing(skeleton: Skeleton) -> Pose:
    return Pose(skeleton, np.tile(np.eye(3), (len(SMPL), 1, 1)), skeleton.rest_positions[0], np.ones(4))


@lru_cache(maxsize=8)
def measures(skeleton: Skeleton) -> tuple[Floats, float]:
    """A body's offsets (22, 3) and the length of its legs."""
    return skeleton.offsets, leg_length(skeleton.rest_positions)
