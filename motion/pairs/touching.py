"""How deep collision shapes lie in each other, for many poses at once."""

import numpy as np

from ..arrays import Bools, Floats
from ..body.collision_shapes import CollisionShapes, nearest_points
from ..body.smpl import SMPL


def can_collide(shapes: CollisionShapes) -> Bools:
    """(22, 22) the capsules of one body that must keep out of each other, each pair once. Neighbours may overlap."""
    names = [SMPL.names[joint] for joint in shapes.joints]
    parents = np.array(SMPL.parents)[shapes.joints]
    is_trunk = np.array([name.endswith("collar") or "_" not in name for name in names])
    roots = {"hip": ("spine1",), "shoulder": ("spine3", "neck")}
    is_rooted = np.array([[other in roots.get(name.partition("_")[2], ()) for other in names] for name in names])
    joined = (parents[:, None] == shapes.joints) | (shapes.joints[:, None] == shapes.joints) | is_rooted
    return np.triu(~(joined | joined.T | (is_trunk[:, None] & is_trunk)))


class Touching:
    """The overlaps of two bodies, or of a body with itself.

    Args:
        allowed: (22, 22) metres of overlap that do not count; infinite for capsules that never do.

    Attributes:
        capsules: (2, K) the pairs that count, of the first body and of the second.
    """

    def __init__(self, first: CollisionShapes, second: CollisionShapes, allowed: Floats | float = 0.0) -> None:
        thickness = first.radii[:, None] + second.radii - allowed
        self.capsules = a, b = np.array(np.nonzero(np.isfinite(thickness)))
        self._thickness = thickness[a, b].astype(np.float32)
        halves = [np.linalg.norm(shapes.ends[:, 0] - shapes.ends[:, 1], axis=-1) / 2 for shapes in (first, second)]
        self._near = -(halves[0][a] + halves[1][b]).astype(np.float32)[:, None]

    def depths(self, first: Floats, second: Floats) -> Floats:
        """Metres (K, C) of overlap for capsule ends (3, 44, C). Exact where positive, and too low elsewhere."""
        count = first.shape[-1]
        bodies = [np.ascontiguousarray(ends.reshape(3, -1, 2, count).swapaxes(1, 2)) for ends in (first, second)]
        apart, other = (
            ((body[:, 0] + body[:, 1]) / 2).take(own, axis=1) for body, own in zip(bodies, self.capsules, strict=True)
        )
        apart -= other
        depths = self._thickness[:, None] - np.sqrt(np.einsum("ikc,ikc->kc", apart, apart))

        # Only the few capsules whose bounding spheres meet are worth measuring.
        near = np.flatnonzero(depths > self._near)
        pairs, chains = np.divmod(near, count)
        segments = (
            body.reshape(3, 2, -1).take(own[pairs] * count + chains, axis=-1).T
            for body, own in zip(bodies, self.capsules, strict=True)
        )
        gaps = np.subtract(*nearest_points(*segments))
        depths.put(near, self._thickness[pairs] - np.sqrt(np.einsum("ni,ni->n", gaps, gaps)))
        return depths
