"""How far a character reaches beyond its joints: the spheres by which it touches things."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..math import rotations as rot


def _spread_directions(count: int) -> Floats:
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])


DIRECTIONS = np.concatenate([np.eye(3), -np.eye(3), _spread_directions(122)])
"""(128, 3) the directions in which spheres are fitted to points."""
_ROUNDNESS = np.array([0.0, 0.25, 0.55, 1.0])  # radii to try, as shares of the points' least half-width


@dataclass(frozen=True, eq=False)
class Extent:
    """N spheres that ride on a skeleton's joints. A sharp corner is a sphere with no radius.

    Attributes:
        joints: (N,) the joint that carries each.
        offsets: (N, 3) metres from that joint, at rest.
        radii: (N,) metres.
    """

    joints: Ints
    offsets: Floats
    radii: Floats

    def __reduce__(self) -> tuple[type, tuple[Ints, Floats, Floats]]:
        return Extent, (self.joints, self.offsets, self.radii)  # without the cached matrix, which is far larger

    def scaled(self, factor: float) -> "Extent":
        return replace(self, offsets=factor * self.offsets, radii=factor * self.radii)

    def posed(self, positions: Floats, rotations: Floats) -> Floats:
        """The centres (T, N, 3), for the joints' positions (T, J, 3) and world rotation matrices (T, J, 3, 3)."""
        transforms = np.concatenate([rotations, positions[..., None]], axis=-1)[:, : len(self._skinning) // 4]
        rows = transforms.swapaxes(1, 2).reshape(3 * len(positions), -1)
        return (rows @ self._skinning).reshape(len(positions), 3, -1).swapaxes(1, 2)

    def undersides(self, positions: Floats, rotations: Floats) -> Floats:
        """(T, N) the z of each sphere's lowest point, for the joints' positions and world quaternions (T, J, 4)."""
        upwards = rot.rotate(rot.inverse(rotations), DIRECTIONS[2])
        rows = np.concatenate([upwards, positions[..., 2:]], axis=-1)[:, : len(self._skinning) // 4]
        return rows.reshape(len(rows), -1) @ self._skinning - self.radii

    @cached_property
    def _skinning(self) -> Floats:
        """(4 J, N): one product with this is many times faster than gathering a matrix for each sphere."""
        count = len(self.joints)
        skinning = np.zeros((self.joints.max() + 1, 4, count))
        skinning[self.joints, :, np.arange(count)] = np.column_stack([self.offsets, np.ones(count)])
        return skinning.reshape(-1, count)


def fit_spheres(points: Floats, most: int, tolerance: float, importance: Floats, inside: bool) -> tuple[Floats, Floats]:
    """Centres (N, 3) and radii (N,) of spheres that together reach about as far as points (V, 3) in every direction.

    Args:
        most: Spheres are added until there are so many, or they fall short by at most `tolerance`.
        importance: (128,) multiplies the shortfall in each of `DIRECTIONS`.
        inside: Never reach further than the points. Otherwise each sphere errs as far out as in.
    """
    along = DIRECTIONS @ points.T
    reach = along.max(axis=1)
    tried = _ROUNDNESS[:, None, None] * (reach - along.min(axis=1)).min() / 2
    centres = (points[along.argmax(axis=1)] - tried * DIRECTIONS).reshape(-1, 3)
    room = reach - centres @ DIRECTIONS.T
    radii = np.maximum(room.min(axis=1), 0)
    shortfalls = (np.abs(room - radii[:, None]) * importance / tolerance).astype(np.float32)
    costs = shortfalls * shortfalls * shortfalls

    def best_beside(others: list[int]) -> int:
        return int(np.minimum(costs, costs[others].min(axis=0, initial=np.inf)).sum(axis=1).argmin())

    chosen = [best_beside([])]
    while len(chosen) < most and costs[chosen].min(axis=0).max() > 1:
        chosen.append(best_beside(chosen))
    for _ in chosen:  # The first were chosen to do everything alone.
        chosen = [*chosen[1:], best_beside(chosen[1:])]
    kept = np.unique(chosen)
    if inside:
        return centres[kept], radii[kept]
    short = shortfalls[kept] / np.maximum(importance, 1)
    return centres[kept], radii[kept] + tolerance * np.where(short == short.min(axis=0), short, 0).max(axis=1) / 2
