"""Find uneven ground in a surface, and sample it as a height field."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints
from .colliders import Terrain
from .reach import Reach
from .surface import Surface

_UPWARD = 0.15  # cosine of the steepest slope
_FEWEST_TRIANGLES = 50  # fewer make better convex pieces
_MOST_SAMPLES = 600  # along a side
_BATCH = 1_000_000  # pairs of a triangle and a sample
# Metres.
_UNEVEN = 0.002  # spread about a plane
_WIDE_SHEET, _WIDE_SOLID = 0.35, 0.75  # spread across, as of 1.2 m and 2.6 m: a bed is no ground
_SPACINGS = (0.2, 0.1, 0.05)
_FIT = 0.005
_HEADROOM = 1.5
_DROP = 0.5  # of the samples beyond the ground's edge, below its lowest


def find_terrains(surface: Surface, sheets: Bools, reach: Reach) -> tuple[list[Terrain], Bools]:
    """The height fields, and (N,) the triangles that they stand for or bury."""
    terrains, buried = [], np.zeros(len(sheets), dtype=bool)
    for region in sorted(_regions(surface, sheets), key=lambda each: -surface.corners[each, :, 2].mean()):
        corners = surface.corners[region]
        if buried[region].mean() > 0.5 or reach.distance(corners) > reach.metres:
            continue
        terrain = _sampled(corners, reach)
        if terrain is None or _is_roof(terrain, corners, reach):
            continue
        part = np.flatnonzero(surface.parts == surface.parts[region[0]])
        buried[part] |= (_heights_over(terrain, surface.corners[part]) < 4 * _FIT).all(axis=1)
        buried[region] = True
        terrains.append(
            replace(terrain, heights=np.nan_to_num(terrain.heights, nan=float(np.nanmin(terrain.heights)) - _DROP))
        )
    return terrains, buried


def _regions(surface: Surface, sheets: Bools) -> Iterator[Ints]:
    """The triangles of each connected stretch that faces up, and is wide and not flat."""
    outward = np.where(sheets, 0, np.sign(surface.volumes)[surface.parts])
    for way in (1, -1):
        members = np.flatnonzero((way * surface.normals[:, 2] > _UPWARD) & (outward != -way))
        islands = surface.islands(members)
        is_large = np.bincount(islands, surface.areas[members]) > 12 * _WIDE_SHEET**2
        for island in np.flatnonzero(is_large & (np.bincount(islands) >= _FEWEST_TRIANGLES)):
            region = members[islands == island]
            spreads = np.cov(surface.corners[region].mean(axis=1).T, aweights=surface.areas[region], bias=True)
            least, across, _ = np.linalg.eigvalsh(spreads)
            if least > _UNEVEN**2 and across > (_WIDE_SHEET if sheets[region[0]] else _WIDE_SOLID) ** 2:
                yield region


def _sampled(corners: Floats, reach: Reach) -> Terrain | None:
    """As coarsely as fits, since each cell under a foot costs a contact. NaN where there is no ground."""
    low, high = (end[:2] for end in reach.crop(corners.min(axis=(0, 1)), corners.max(axis=(0, 1))))
    corners = corners[((corners[..., :2].max(axis=1) > low) & (corners[..., :2].min(axis=1) < high)).all(axis=1)]
    probes = np.concatenate([corners.mean(axis=1), corners[:, 0]])
    probes = probes[((probes[:, :2] >= low) & (probes[:, :2] <= high)).all(axis=1)]
    for spacing in np.unique(np.maximum(_SPACINGS, max(high - low) / _MOST_SAMPLES))[::-1]:
        columns, rows = np.maximum(np.ceil((high - low) / spacing - 1e-6).astype(int) + 1, 2)
        heights = _rasterised((corners - (*low, 0)) / (spacing, spacing, 1), rows, columns)
        terrain = Terrain(low, float(spacing), _widened(heights))
        if not np.isnan(terrain.heights).any() and np.abs(_heights_over(terrain, probes)).max(initial=0) < _FIT:
            break
    return None if np.isnan(terrain.heights).all() else terrain


def _rasterised(corners: Floats, rows: int, columns: int) -> Floats:
    """(rows, columns) the highest z of triangles (N, 3, 3), whose x and y count samples. NaN where none lies."""
    firsts = np.maximum(np.ceil(corners[..., :2].min(axis=1) - 1e-4), 0).astype(int)
    lasts = np.minimum(np.floor(corners[..., :2].max(axis=1) + 1e-4), (columns - 1, rows - 1)).astype(int)
    spans = np.maximum(lasts - firsts + 1, 0)
    counts, heights = spans.prod(axis=1), np.full((rows, columns), -np.inf)
    batches = np.cumsum(counts) // _BATCH
    for batch in np.unique(batches):
        chosen = np.flatnonzero(batches == batch)
        owners = np.repeat(chosen, counts[chosen])
        down, across = np.divmod(np.arange(len(owners)) - np.searchsorted(owners, owners), spans[owners, 0])
        column, row = firsts[owners, 0] + across, firsts[owners, 1] + down
        x, y, z = corners[owners, :, 0] - column[:, None], corners[owners, :, 1] - row[:, None], corners[owners, :, 2]
        weights = np.roll(x, -1, axis=1) * np.roll(y, 1, axis=1) - np.roll(x, 1, axis=1) * np.roll(y, -1, axis=1)
        weights /= weights.sum(axis=1, keepdims=True)
        inside = (weights > -1e-4).all(axis=1)
        np.maximum.at(heights, (row[inside], column[inside]), np.sum(weights * z, axis=1)[inside])
    return np.where(np.isinf(heights), np.nan, heights)


def _widened(heights: Floats) -> Floats:
    """By one sample, so that the ground reaches its edge and tiles leave no crack between them."""
    around = sliding_window_view(np.pad(heights, 1, constant_values=np.nan), (3, 3))
    return np.where(np.isnan(heights), np.fmax.reduce(around, axis=(2, 3)), heights)


def _heights_over(terrain: Terrain, points: Floats) -> Floats:
    """Metres (...) of points (..., 3) above the terrain. NaN over no ground."""
    return points[..., 2] - terrain.height_at(points)


def _is_roof(terrain: Terrain, corners: Floats, reach: Reach) -> bool:
    """Whether someone may be under it, as under a vault, a bridge or the upper turn of a ramp."""
    if not reach.is_known:
        return bool(corners[..., 2].min() > _HEADROOM)
    return bool((_heights_over(terrain, reach.middles[terrain.covers(reach.middles)]) < -_DROP).any())
