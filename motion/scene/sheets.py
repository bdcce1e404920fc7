"""Which parts of a surface enclose something solid, and which are sheets, with air on both sides."""

import numpy as np

from ..arrays import Bools, Floats
from ..math import rotations as rot
from .reach import Reach
from .surface import Surface, bounds_by, components

# Metres.
_NARROW = 0.3  # an opening that lets no body in
_LEVEL = 0.02
_FLAT = 1e-4
_ROOM_HEIGHT, _ROOM_WIDTH = 1.9, 1.5
_PROBES = 16


def find_sheets(surface: Surface, reach: Reach) -> Bools:
    """(N,) the triangles of the parts that are flat, wide open, or rooms."""
    # A cube's side, and three times a slab's thickness.
    girths = 6 * np.abs(surface.volumes) / np.maximum(np.bincount(surface.parts, surface.areas), 1e-30)
    sheets = (girths < _FLAT) | _is_wide_open(surface)
    low, high = surface.bounds
    if not reach.is_known:
        return (sheets | ((girths > _ROOM_WIDTH) & (high[:, 2] - low[:, 2] > _ROOM_HEIGHT)))[surface.parts]
    for part in np.flatnonzero(~sheets & (girths > 2 * _NARROW)):
        probes = reach.middles[((reach.middles > low[part]) & (reach.middles < high[part])).all(axis=1)]
        corners = surface.corners[surface.parts == part]
        sheets[part] = any(_encloses(corners, probe) for probe in probes[:: len(probes) // _PROBES + 1])
    return sheets[surface.parts]


def _is_wide_open(surface: Surface) -> Bools:
    """(P,) for parts with a large opening. One that a part stands on, as when it has no bottom, is shut."""
    triangle, edge = np.nonzero(surface.neighbours < 0)
    ends = surface.triangles[triangle[:, None], (edge[:, None] + (0, 1)) % 3]
    parts, is_open = surface.parts[triangle], np.zeros(len(surface.volumes), dtype=bool)
    if len(parts):
        nodes = np.unique(np.ravel(parts[:, None] * len(surface.vertices) + ends), return_inverse=True)[1]
        loops = components(nodes.max() + 1, nodes[::2], nodes[1::2])[nodes[::2]]
        low, high = bounds_by(loops, surface.vertices[ends])
        is_wide = np.linalg.norm(high - low, axis=-1)[loops] > _NARROW
        is_open[parts[is_wide & (high[loops, 2] > surface.bounds[0][parts, 2] + _LEVEL)]] = True
    return is_open


def _encloses(corners: Floats, point: Floats) -> bool:
    """Whether triangles (N, 3, 3) fill more than half of the view from a point, by their signed solid angles."""
    a, b, c = np.moveaxis(rot.normalize(corners - point), 1, 0)
    halves = np.arctan2(np.sum(a * rot.cross(b, c), axis=-1), 1 + np.sum(a * b + b * c + c * a, axis=-1))
    return bool(abs(halves.sum()) > np.pi)
