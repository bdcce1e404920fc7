"""A moving body as point masses, one at each end of its capsules, and the forces that its motion needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.collision_shapes import CollisionShapes, collision_shapes_of
from ...motion.body.skeleton import joint_positions
from ...motion.body.smpl import SMPL
from ...motion.math import rotations as rot
from ...motion.math.signals import derivative
from ...motion.motion import GRAVITY, NETWORK_FPS, Motion
from ...motion.rigs.tree import lineage
from .anatomy import CARRIERS

UP = np.array([0.0, 0.0, 1.0])
_BEYOND = np.array([[joint in lineage(SMPL, carrier) for carrier in CARRIERS] for joint in range(len(SMPL))], float)


def velocity(values: Floats) -> Floats:
    """Per second, of values (T, ...) at 30 fps."""
    return derivative(values, NETWORK_FPS)


def acceleration(values: Floats) -> Floats:
    """Per second squared, of values (T, ...) at 30 fps; the ends repeat their neighbours."""
    return derivative(values, NETWORK_FPS, order=2)


@dataclass(frozen=True, eq=False)
class Masses:
    """Attributes:
    shapes: The capsules.
    joints: (T, 22, 3) world positions.
    rotations: (T, 22, 4) world rotations.
    points: (T, N, 3) world positions of the masses, which are also the centres of the spheres that touch things.
    """

    shapes: CollisionShapes
    joints: Floats
    rotations: Floats
    points: Floats

    @classmethod
    def of(cls, body: Motion) -> "Masses":
        shapes, rotations = collision_shapes_of(body.skeleton), body.world_rotations()
        joints = joint_positions(SMPL.parents, body.skeleton.offsets, rotations, body.root_positions)
        return cls(shapes, joints, rotations, shapes.posed(joints, rotations).reshape(len(body), -1, 3))

    @cached_property
    def shares(self) -> Floats:
        """(N,) of the whole mass."""
        return np.repeat(self.shapes.masses, 2) / (2 * self.shapes.masses.sum())

    @cached_property
    def undersides(self) -> Floats:
        """(T, N, 3) the lowest point of each sphere."""
        return self.points - np.repeat(self.shapes.radii, 2)[:, None] * UP

    @cached_property
    def centre(self) -> Floats:
        """(T, 3) the centre of mass."""
        return self.shares @ self.points

    @cached_property
    def spin(self) -> Floats:
        """(T, 3) angular momentum about the centre of mass, per kilogram."""
        around = self.points - self.centre[:, None]
        return self.shares @ rot.cross(around, velocity(around))

    def joint_loads(self, accelerations: Floats, pushes: Floats) -> tuple[Floats, Floats]:
        """Inverse dynamics in body weights, given the points' accelerations and the `pushes` (T, N, 3) on them.

        Returns the force (T, 3) that is still needed at the pelvis, and the world torque (T, 22, 3) of each joint.
        """
        inertial = self.shares[:, None] * (accelerations / GRAVITY + UP)
        forces = _BEYOND @ (inertial - pushes)
        moments = _BEYOND @ (rot.cross(self.points, inertial) - rot.cross(self.undersides, pushes))
        return forces[:, 0], moments - rot.cross(self.joints, forces)
