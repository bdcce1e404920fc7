"""Where an SMPL-layout body's weight is, and the size at which it moves under gravity."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from ..motion import Motion
from .collision_shapes import collision_shapes_of
from .proportions import stature
from .skeleton import Skeleton
from .smpl import HEIGHT

STATURES = (1.1, 2.3)
"""Metres. Anyone outside these moves as a person of the usual height would, in a scene scaled to match."""


def physical_scale(skeletons: Sequence[Skeleton]) -> float:
    """The factor that brings the lengths of people who share a world to those at which gravity is the earth's."""
    height = float(np.mean([stature(skeleton) for skeleton in skeletons]))
    return 1.0 if STATURES[0] <= height <= STATURES[1] else HEIGHT / height


def centre_of_mass(body: Motion) -> Floats:
    """(T, 3) in the world."""
    shapes, (positions, world) = collision_shapes_of(body.skeleton), body.in_world()
    joints = shapes.joints
    middles = positions[:, joints] + rot.rotate(world[:, joints], shapes.ends.mean(axis=1))
    return shapes.masses @ middles / shapes.masses.sum()
