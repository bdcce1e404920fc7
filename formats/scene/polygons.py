"""Cut a mesh file's polygons into triangles."""

from collections import deque

import numpy as np

from ...motion.arrays import Floats, Ints
from ...motion.errors import MotionwrightError
from ...motion.math import rotations as rot
from ..io.limits import MAX_CONCAVE_CORNERS

_TRIES_A_CORNER = 5  # A simple polygon takes up to about three.


def triangulated(vertices: Floats, faces: Ints) -> Ints:
    """(N, 3) for faces (F, C). A concave one, such as the side of a staircase, would spill out of a fan."""
    spokes = vertices[faces[:, 1:]] - vertices[faces[:, :1]]
    blades = rot.cross(spokes[:, :-1], spokes[:, 1:])
    normals = blades.sum(axis=1)
    is_fan = (np.einsum("fci,fi->fc", blades, normals) >= 0).all(axis=1)
    fans = faces[is_fan][:, [(0, corner, corner + 1) for corner in range(1, faces.shape[1] - 1)]]
    others = (_ears(vertices, face, normal) for face, normal in zip(faces[~is_fan], normals[~is_fan], strict=True))
    return np.concatenate([fans.reshape(-1, 3), *others])


def _ears(vertices: Floats, face: Ints, normal: Floats) -> Ints:
    """(C - 2, 3) by clipping off, one by one, the convex corners that hold no other."""
    if len(face) > MAX_CONCAVE_CORNERS:
        raise MotionwrightError(
            f"A concave face has {len(face):,} corners, and the limit is {MAX_CONCAVE_CORNERS:,}; triangulate the mesh."
        )
    axis = int(np.abs(normal).argmax())
    # Complex numbers in the face's plane, going round anticlockwise.
    points = vertices[face, axis - 2] + 1j * np.sign(normal[axis]) * vertices[face, axis - 1]
    ring, triangles = deque(range(len(face))), []
    misses, tries_left = 0, _TRIES_A_CORNER * len(face)
    while len(ring) > 3:
        corners = [ring[-1], ring[0], ring[1]]
        tries_left -= 1
        # A face that crosses itself may have no ear, and looking for one after every cut would take cubic time.
        if tries_left < 0 or misses > len(ring) or _is_ear(points, corners):
            triangles.append(corners)
            ring.popleft()
            ring.rotate(1)  # The corners beside a cut are the likeliest to have become ears.
            misses = 0
        else:
            ring.rotate(-1)
            misses += 1
    return face[[*triangles, list(ring)]]


def _is_ear(points: Floats, corners: list[int]) -> bool:
    first, tip, last = points[corners].tolist()
    area = ((tip - first).conjugate() * (last - first)).imag
    if area <= 0:
        return False
    for start, end in ((last, first), (first, tip), (tip, last)):
        points = points[((end - start).conjugate() * (points - start)).imag >= -1e-9 * area]
    return bool(((points == first) | (points == tip) | (points == last)).all())
