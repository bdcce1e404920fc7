"""One person of a pair: where a pose puts their collision shapes and their annotated points.

A pose is (23, 3): the angles of the 22 joints, then the pelvis's position.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..body.collision_shapes import collision_shapes_of
from ..body.landmarks import ANCHORS, CARRIERS, TYPICAL_OFFSETS
from ..body.proportions import stature
from ..body.skeleton import Skeleton
from ..body.smpl import HEIGHT, SMPL
from ..math import rotations as rot
from .annotations import IN_BODY_POINTS, PAIR_POINTS
from .joints import angles_to_quats

PLACE = len(SMPL)
"""The row of a pose that holds the pelvis's position."""


def _products_to_matrix() -> Floats:
    """(9, 16). A rotation's matrix is linear in the products of its quaternion's parts, since it turns v to q v q*."""
    units = np.eye(4, dtype=np.float32)
    turned = rot.multiply(rot.multiply(units[:, None], units[1:, None, None]), rot.inverse(units))
    return np.moveaxis(turned[..., 1:], -1, 0).reshape(9, 16)


_PRODUCTS_TO_MATRIX = _products_to_matrix()


class Posed(NamedTuple):
    """A body in C poses.

    Attributes:
        marks: (3, 63, C) both ends of each capsule, then `PAIR_POINTS`, then the pelvis.
    """

    marks: Floats

    @property
    def ends(self) -> Floats:
        """(3, 44, C)."""
        return self.marks[:, : -len(PAIR_POINTS) - 1]

    @property
    def points(self) -> Floats:
        """(3, 18, C)."""
        return self.marks[:, -len(PAIR_POINTS) - 1 : -1]

    @property
    def pelvis(self) -> Floats:
        """(3, C)."""
        return self.marks[:, -1]

    def take(self, chains: Ints) -> "Posed":
        return Posed(self.marks.take(chains, axis=-1))


class LiftedBody:
    """An SMPL-layout body. One that `stands` has its lowest point on the floor, whatever height its pose gives."""

    def __init__(self, skeleton: Skeleton, *, stands: bool) -> None:
        self.stands = stands
        self.shapes = shapes = collision_shapes_of(skeleton)
        self.end_radii = np.repeat(shapes.radii, 2).astype(np.float32)[:, None]
        self.end_masses = np.repeat(shapes.masses / 2, 2).astype(np.float32)

        joints = np.repeat(shapes.joints, 2)
        point_offsets = TYPICAL_OFFSETS[IN_BODY_POINTS] * stature(skeleton) / HEIGHT
        self._levers = _levers(
            skeleton,
            anchors=[*joints, *np.take(ANCHORS, IN_BODY_POINTS), 0],
            carriers=[*joints, *np.take(CARRIERS, IN_BODY_POINTS), 0],
            offsets=np.concatenate([shapes.ends.reshape(-1, 3), point_offsets, np.zeros((1, 3))]),
        )

    def posed(self, poses: Floats) -> Posed:
        """The body in poses (23, 3, C)."""
        quats = angles_to_quats(poses[:PLACE]).transpose(1, 2, 0)
        products = (quats[:, :, None] * quats[:, None]).reshape(len(SMPL), 16, -1)
        local = (_PRODUCTS_TO_MATRIX @ products).reshape(len(SMPL), 3, 3, -1)
        world = np.empty((3, len(SMPL), *poses.shape[1:]), poses.dtype)
        world[:, 0] = local[0]
        for joint, parent in enumerate(SMPL.parents[1:], start=1):
            np.einsum("ikc,kjc->ijc", world[:, parent], local[joint], out=world[:, joint])
        body = Posed(self._levers @ world.reshape(3, -1, poses.shape[-1]) + poses[PLACE, :, None])
        if self.stands:
            body.marks[2] -= self.heights(body).min(axis=0)
        return body

    def heights(self, body: Posed) -> Floats:
        """(44, C) how far above the floor the skin is at each capsule's end."""
        return body.ends[2] - self.end_radii


def _levers(skeleton: Skeleton, anchors: list[int], carriers: list[int], offsets: Floats) -> Floats:
    """(M, 66): a point's place from the pelvis is linear in the joints' world matrices, with these coefficients."""
    to_joints = np.zeros((len(skeleton), len(skeleton), 3))
    for joint, parent in enumerate(skeleton.parents[1:], start=1):
        to_joints[joint] = to_joints[parent]
        to_joints[joint, parent] = skeleton.offsets[joint]
    levers = to_joints[anchors]
    levers[np.arange(len(anchors)), carriers] += offsets
    return levers.reshape(len(anchors), -1).astype(np.float32)
