"""The share of true pairs that have a sample near them, as the samples grow in number."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

from ..motion import rotations as rot
from ..motion.arrays import Floats, Ints
from ..motion.pairs.index import pair_distances
from ..motion.pairs.interaction import SHORTEST_EDGE

NEAR = {"points": 0.15, "edges": 0.12}
"""Metres, by the root-mean-square distance of the points and by 3D Interaction Coordinates. Both were set beforehand,
on other subjects."""
_FEWEST, _COUNTS = 250, 7
_SHORTLIST = 40


def coverage(true: Floats, samples: dict[str, Floats]) -> tuple[Ints, dict[str, dict[str, Floats]]]:
    """Counts, and per cent at each, by distance and then by sampler, for points (3, 36, T) and each one's (3, 36, S).

    All are thinned evenly to the same number, so that as many samples have cost about as many proposals.
    """
    most = min(points.shape[-1] for points in samples.values())
    counts = np.geomspace(_FEWEST, most, _COUNTS).round().astype(int)
    edges = [_edges(points) for points in true.T]
    curves: dict[str, dict[str, Floats]] = {distance: {} for distance in NEAR}
    for name, every in samples.items():
        points = every[..., np.linspace(0, every.shape[-1] - 1, most).astype(int)]
        distances = pair_distances(true, points)
        by_points = [distances[:, :count].min(axis=1) for count in counts]
        by_edges = [_by_edges(true, edges, points, distances[:, :count]) for count in counts]
        for distance, nearest in (("points", by_points), ("edges", by_edges)):
            curves[distance][name] = 100 * np.mean(np.minimum.accumulate(nearest) < NEAR[distance], axis=1)
    return counts, curves


def plot_coverage(path: Path, counts: Ints, curves: dict[str, dict[str, Floats]]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    titles = {"points": "distance of the points", "edges": "3D Interaction Coordinates"}
    for axes, (distance, shares) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        for (name, share), colour in zip(shares.items(), ("tab:red", "tab:green", "tab:blue", "black"), strict=True):
            axes.plot(counts, share, "o-", color=colour, label=name, markersize=3)
        axes.set(xscale="log", xlabel="Samples", ylabel="True salsa pairs with a sample near them, %", ylim=(0, None))
        axes.set_title(f"Within {1000 * NEAR[distance]:.0f} mm, by {titles[distance]}")
        axes.grid(alpha=0.3)
        axes.legend()
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90)


def _edges(points: Floats) -> Ints:
    """(2, E) of the Delaunay tetrahedra of points (P, 3)."""
    corners = np.sort(Delaunay(points).simplices)
    return np.unique(corners[:, np.transpose(np.triu_indices(4, 1))].reshape(-1, 2), axis=0).T


def _by_edges(true: Floats, edges: list[Ints], samples: Floats, distances: Floats) -> Floats:
    """(T,) metres to the nearest sample on each true pair's edges, of those that are nearest by `distances` (T, S)."""
    nearest = []
    for points, (starts, stops), row in zip(true.T, edges, distances, strict=True):
        near = samples[..., np.argpartition(row, _SHORTLIST)[:_SHORTLIST]].T
        (x, y, _), (to_x, to_y, _) = (near - near.mean(axis=1, keepdims=True)).T, (points - points.mean(axis=0)).T
        turns = rot.rotvec_to_quat(np.arctan2(to_y @ x - to_x @ y, to_x @ x + to_y @ y)[:, None] * (0, 0, 1))
        errors = near @ rot.quat_to_matrix(turns).swapaxes(1, 2) - points
        weights = 1 / np.maximum(np.linalg.norm(points[starts] - points[stops], axis=-1), SHORTEST_EDGE)
        nearest.append(np.min(np.linalg.norm(errors[:, starts] - errors[:, stops], axis=-1) @ weights) / weights.sum())
    return np.array(nearest)
