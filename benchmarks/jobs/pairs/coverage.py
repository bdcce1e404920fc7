"""The share of true pairs that have a sample near them, as the samples grow in number."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

from ....motion.arrays import Floats, Ints
from ....motion.pairs.index import pair_distances
from ....motion.pairs.interaction import SHORTEST_EDGE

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
        axes.set_xticks(counts, map(str, counts))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90)


def _edges(points: Floats) -> Floats:
    """(P, E) the incidence matrix of the Delaunay tetrahedra's edges, for points (P, 3)."""
    corners = np.sort(Delaunay(points).simplices)
    starts, stops = np.unique(corners[:, np.transpose(np.triu_indices(4, 1))].reshape(-1, 2), axis=0).T
    identity = np.eye(len(points), dtype=np.float32)
    return identity[:, starts] - identity[:, stops]


def _by_edges(true: Floats, edges: list[Floats], samples: Floats, distances: Floats) -> Floats:
    """(T,) metres to the nearest sample on each true pair's edges, of those that are nearest by `distances` (T, S)."""
    centred = np.ascontiguousarray((samples - samples.mean(axis=1, keepdims=True)).transpose(0, 2, 1))
    nearest = []
    for points, incidence, row in zip(true.astype(np.float32).transpose(2, 0, 1), edges, distances, strict=True):
        (x, y, z), (to_x, to_y, to_z) = centred[:, np.argpartition(row, _SHORTLIST)[:_SHORTLIST]], points
        turns = np.arctan2(x @ to_y - y @ to_x, x @ to_x + y @ to_y)[:, None]
        cosine, sine = np.cos(turns), np.sin(turns)
        errors = np.stack([cosine * x - sine * y - to_x, sine * x + cosine * y - to_y, z - to_z]) @ incidence
        weights = 1 / np.maximum(np.linalg.norm(points @ incidence, axis=0), SHORTEST_EDGE)
        nearest.append(np.min(np.linalg.norm(errors, axis=0) @ weights) / weights.sum())
    return np.array(nearest)
