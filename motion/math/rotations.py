"""Rotations over any batch shape. Quaternions are unit WXYZ; matrices act on column vectors."""

import numpy as np

from ..arrays import Floats
from .blocks import in_blocks

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
Y_UP_TO_Z_UP = np.array([np.sqrt(0.5), np.sqrt(0.5), 0.0, 0.0])
_TINY = 1e-12


def identity(*shape: int) -> Floats:
    """Quaternions (*shape, 4) that turn nothing."""
    return np.tile(IDENTITY, (*shape, 1))


def normalize(vectors: Floats) -> Floats:
    """Unit vectors along the last axis; zero stays zero."""
    return vectors / np.maximum(_length(vectors), _TINY)


@in_blocks
def multiply(a: Floats, b: Floats) -> Floats:
    """The rotation that applies `b`, then `a`."""
    # Complex numbers would be shorter, but numpy rounds their products differently by where they lie in memory.
    aw, ax, ay, az = a[..., 0], a[..., 1], a[..., 2], a[..., 3]
    bw, bx, by, bz = b[..., 0], b[..., 1], b[..., 2], b[..., 3]
    w = aw * bw - ax * bx - ay * by - az * bz
    product = np.empty((*w.shape, 4), w.dtype)
    product[..., 0] = w
    product[..., 1] = aw * bx + ax * bw + ay * bz - az * by
    product[..., 2] = aw * by - ax * bz + ay * bw + az * bx
    product[..., 3] = aw * bz + ax * by - ay * bx + az * bw
    return product


def inverse(quats: Floats) -> Floats:
    return quats * np.array([1, -1, -1, -1], dtype=quats.dtype)


@in_blocks
def rotate(quats: Floats, vectors: Floats) -> Floats:
    """Turn vectors (..., 3) by quaternions (..., 4)."""
    w, x, y, z = quats[..., :1], quats[..., 1:2], quats[..., 2:3], quats[..., 3:]
    vx, vy, vz = vectors[..., :1], vectors[..., 1:2], vectors[..., 2:]
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    turned = vx + w * tx + (y * tz - z * ty), vy + w * ty + (z * tx - x * tz), vz + w * tz + (x * ty - y * tx)
    return np.concatenate(turned, axis=-1)


def cross(a: Floats, b: Floats) -> Floats:
    """`np.cross` without its checks, which cost more than the product on short takes."""
    x = a[..., 1] * b[..., 2] - a[..., 2] * b[..., 1]
    product = np.empty((*x.shape, 3), x.dtype)
    product[..., 0] = x
    product[..., 1] = a[..., 2] * b[..., 0] - a[..., 0] * b[..., 2]
    product[..., 2] = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return product


@in_blocks
def angle_between(a: Floats, b: Floats) -> Floats:
    """Radians (...) of the shortest turn from one rotation to the other."""
    return np.linalg.norm(quat_to_rotvec(multiply(inverse(a), b)), axis=-1)


@in_blocks
def rotvec_to_quat(rotvecs: Floats) -> Floats:
    half = _length(rotvecs) / 2
    return np.concatenate([np.cos(half), rotvecs * np.sinc(half / np.pi) / 2], axis=-1)


@in_blocks
def quat_to_rotvec(quats: Floats) -> Floats:
    """Axis times angle, with the angle in [0, pi]."""
    if (is_long_way := quats[..., :1] < 0).any():
        quats = np.where(is_long_way, -quats, quats)
    half = np.arctan2(_length(quats[..., 1:]), quats[..., :1])
    return quats[..., 1:] * 2 / np.sinc(half / np.pi)


@in_blocks
def quat_to_matrix(quats: Floats) -> Floats:
    w, x, y, z = quats[..., 0], quats[..., 1], quats[..., 2], quats[..., 3]
    entries = [
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    ]
    return np.stack(entries, axis=-1).reshape(*quats.shape[:-1], 3, 3)


@in_blocks
def matrix_to_quat(matrices: Floats) -> Floats:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrices, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its components; the largest is the best conditioned.
    rows = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    best = np.argmax(np.einsum("ii...->i...", rows), axis=0)
    chosen = np.take_along_axis(rows, np.asarray(best)[None, None], axis=0)[0]
    return normalize(np.moveaxis(chosen, 0, -1))


def matrix_to_sixd(matrices: Floats) -> Floats:
    """The first two columns (..., 6): a form without jumps, for networks."""
    return np.concatenate([matrices[..., 0], matrices[..., 1]], axis=-1)


@in_blocks
def sixd_to_matrix(sixd: Floats) -> Floats:
    x = normalize(sixd[..., :3])
    z = normalize(cross(x, sixd[..., 3:]))
    return np.stack([x, cross(z, x), z], axis=-1)


def from_to(source: Floats, target: Floats) -> Floats:
    """The shortest rotation that turns direction `source` (..., 3) to `target`."""
    source, target = np.broadcast_arrays(normalize(source), normalize(target))
    w = 1 + _dot(source, target)
    axis = cross(source, target)
    if (is_opposite := w < 10 * np.finfo(w.dtype).eps).any():
        any_perpendicular = cross(source, np.eye(3, dtype=source.dtype)[np.argmin(np.abs(source), axis=-1)])
        axis = np.where(is_opposite, any_perpendicular, axis)
    return normalize(np.concatenate([w, axis], axis=-1))


def slerp(a: Floats, b: Floats, share: Floats | float) -> Floats:
    """Go `share` (...) of the short way from `a` to `b`."""
    step = quat_to_rotvec(multiply(inverse(a), b))
    return multiply(a, rotvec_to_quat(step * np.asarray(share)[..., None]))


def make_continuous(quats: Floats) -> Floats:
    """The same rotations (T, ..., 4), signed so that neighbours in time interpolate the short way."""
    flips = _dot(quats[1:], quats[:-1]) < 0
    if not flips.any():
        return quats.copy()
    odd = np.logical_xor.accumulate(flips, axis=0)
    return np.concatenate([quats[:1], np.where(odd, -quats[1:], quats[1:])])


def _dot(a: Floats, b: Floats) -> Floats:
    """(..., 1). A component at a time, which is twice as fast as numpy's sum over so short an axis."""
    products = a * b
    total = products[..., :1]
    for index in range(1, products.shape[-1]):
        total = total + products[..., index : index + 1]
    return total


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
