"""A tree of joints, and forward kinematics on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..math import rotations as rot
from .extent import Extent


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Joints at rest, where every joint's axes are the world's.

    Attributes:
        names: One per joint.
        parents: Each joint's parent, which comes before it. Joint 0 is the only root, with -1.
        rest_positions: (J, 3) world positions in metres.
        extent: What of the character's mesh can touch things; None when it has no mesh.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    rest_positions: Floats
    extent: Extent | None = None

    def __post_init__(self) -> None:
        if len(self.parents) != len(self) or self.rest_positions.shape != (len(self), 3):
            raise ValueError("A skeleton needs one name, parent and rest position per joint.")
        if self.parents[0] != -1 or any(not 0 <= self.parents[joint] < joint for joint in range(1, len(self))):
            raise ValueError("Joint 0 must be the only root, and parents must come before their children.")

    def __len__(self) -> int:
        return len(self.names)

    @property
    def offsets(self) -> Floats:
        """(J, 3) from each joint's parent to the joint, at rest; zero for the root."""
        return self.rest_positions - self.rest_positions[[0, *self.parents[1:]]]

    def scaled(self, factor: float) -> "Skeleton":
        extent = self.extent and self.extent.scaled(factor)
        return replace(self, rest_positions=factor * self.rest_positions, extent=extent)

    def part(self, joints: Sequence[int]) -> "Skeleton":
        """Some joints, each after its parent. The extent of the others goes to the nearest joint above them."""
        index, carriers = {joint: new for new, joint in enumerate(joints)}, np.zeros(len(self), dtype=int)
        for joint, parent in enumerate(self.parents):
            carriers[joint] = index.get(joint, carriers[parent])
        rest, extent = self.rest_positions[list(joints)], self.extent
        if extent:
            moved = self.rest_positions[extent.joints] - rest[carriers[extent.joints]]
            extent = Extent(carriers[extent.joints], extent.offsets + moved, extent.radii)
        parents = (-1, *(index[self.parents[joint]] for joint in joints[1:]))
        return Skeleton(tuple(self.names[joint] for joint in joints), parents, rest, extent)


def local_to_world(parents: tuple[int, ...], local: Floats) -> Floats:
    """Chain rotations (..., J, 4) from the root outwards."""
    world = np.moveaxis(local, -2, 0).copy()
    for joints, above in _generations(tuple(parents)):
        world[joints] = rot.multiply(world[above], world[joints])
    return np.ascontiguousarray(np.moveaxis(world, 0, -2))


def world_to_local(parents: tuple[int, ...], world: Floats) -> Floats:
    """Express world rotations (..., J, 4) relative to each joint's parent."""
    relative = rot.multiply(rot.inverse(world[..., list(parents[1:]), :]), world[..., 1:, :])
    return np.concatenate([world[..., :1, :], relative], axis=-2)


def joint_positions(parents: tuple[int, ...], offsets: Floats, world: Floats, root: Floats) -> Floats:
    """Positions (..., J, 3) from offsets (..., J, 3), world rotations (..., J, 4) and the root's position (..., 3)."""
    positions = rot.rotate(world[..., [0, *parents[1:]], :], offsets)
    positions[..., 0, :] = root
    for joint, parent in enumerate(parents[1:], start=1):
        positions[..., joint, :] += positions[..., parent, :]
    return positions


@lru_cache(maxsize=64)
def _generations(parents: tuple[int, ...]) -> list[tuple[Ints, Ints]]:
    """The joints at each depth below the root, with their parents, so that each depth takes one array operation."""
    depths = np.zeros(len(parents), dtype=int)
    for joint, parent in enumerate(parents[1:], start=1):
        depths[joint] = depths[parent] + 1
    levels = [np.flatnonzero(depths == depth) for depth in range(1, depths.max() + 1)]
    return [(joints, np.array(parents)[joints]) for joints in levels]
