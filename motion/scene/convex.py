"""Convex colliders as the planes that bound them."""

from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from .colliders import Box, Cylinder, Hull

_SIDES = 24  # of the prism that stands for a cylinder
_PROUD = 1e-4  # metres that a point may stand outside its hull


def bounds_of(collider: Box | Cylinder | Hull) -> Floats:
    """The lowest and highest corner (2, 3) of an upright box round it."""
    if isinstance(collider, Hull):
        return np.array([collider.points.min(axis=0), collider.points.max(axis=0)])
    half = collider.half_sizes if isinstance(collider, Box) else (*[collider.radius] * 2, collider.half_height)
    reach = np.abs(rot.quat_to_matrix(collider.rotation)) @ half
    return np.array([collider.centre - reach, collider.centre + reach])


def planes_of(collider: Box | Cylinder | Hull) -> tuple[Floats, Floats]:
    """Outward normals (F, 3) and offsets (F,): a point lies `normals @ point - offsets` outside each face."""
    if isinstance(collider, Hull):
        normals = _hull_normals(collider.points - collider.points.mean(axis=0))
        return normals, (collider.points @ normals.T).max(axis=0)
    if isinstance(collider, Box):
        normals, reach = np.concatenate([np.eye(3), -np.eye(3)]), np.tile(collider.half_sizes, 2)
    else:
        angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
        normals = np.vstack([np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), (0, 0, 1), (0, 0, -1)])
        reach = np.array([*[collider.radius] * _SIDES, collider.half_height, collider.half_height])
    normals = rot.rotate(collider.rotation, normals)
    return normals, reach + normals @ collider.centre


def _hull_normals(points: Floats) -> Floats:
    """(F, 3) for points (N, 3). From a tetrahedron on, the farthest point outside replaces the faces that it sees."""
    corners = [int(np.linalg.norm(points, axis=-1).argmax())]
    across = points - points[corners[0]]
    for _ in range(3):
        corners.append(int(np.linalg.norm(across, axis=-1).argmax()))
        way = rot.normalize(across[corners[-1]])
        across = across - np.outer(across @ way, way)
    points = points - points[corners].mean(axis=0)
    faces = list(combinations(sorted(corners), 3))
    for _ in range(len(points)):
        first, second, third = np.moveaxis(points[np.array(faces)], 1, 0)
        normals = rot.normalize(rot.cross(second - first, third - first))
        offsets = np.sum(normals * first, axis=-1)
        normals *= np.sign(offsets)[:, None]
        outside = points @ normals.T - np.abs(offsets)
        farthest = int(outside.max(axis=1).argmax())
        if outside[farthest].max() < _PROUD:
            break
        horizon: set[tuple[int, int]] = set()
        seen = outside[farthest] > 1e-9
        for face in np.flatnonzero(seen):
            horizon ^= set(combinations(faces[face], 2))
        faces = [face for face, is_seen in zip(faces, seen, strict=True) if not is_seen]
        faces += [tuple(sorted((*edge, farthest))) for edge in sorted(horizon)]  # type: ignore[misc]
    return np.unique(normals[normals.any(axis=1)].round(9), axis=0)
