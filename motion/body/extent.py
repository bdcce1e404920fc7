"""How far a character reaches beyond its joints: the spheres by which it touches things."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Extent:
    """N spheres that ride on a skeleton's joints. A mesh's vertices are spheres with no radius.

    Attributes:
        joints: (N,) the joint that carries each.
        offsets: (N, 3) metres from that joint, at rest.
        radii: (N,) metres.
    """

    joints: Ints
    offsets: Floats
    radii: Floats

    def scaled(self, factor: float) -> "Extent":
        return replace(self, offsets=factor * self.offsets, radii=factor * self.radii)

    def posed(self, positions: Floats, rotations: Floats) -> Floats:
        """The centres (T, N, 3), for the joints' positions (T, J, 3) and world rotation matrices (T, J, 3, 3)."""
        transforms = np.concatenate([rotations, positions[..., None]], axis=-1)[:, : len(self._skinning) // 4]
        rows = transforms.swapaxes(1, 2).reshape(3 * len(positions), -1)
        return (rows @ self._skinning).reshape(len(positions), 3, -1).swapaxes(1, 2)

    @cached_property
    def _skinning(self) -> Floats:
        """(4 J, N): one product with this is many times faster than gathering a matrix for each sphere."""
        count = len(self.joints)
        skinning = np.zeros((self.joints.max() + 1, 4, count))
        skinning[self.joints, :, np.arange(count)] = np.column_stack([self.offsets, np.ones(count)])
        return skinning.reshape(-1, count)
