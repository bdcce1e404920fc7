"""Which of many samples to show: good ones that are unlike each other."""

import numpy as np

from ...arrays import Floats, Ints
from ..index import pair_distances
from ..pictures import Pictures
from .chains import Samples

_BEST_SHARE = 0.2  # of each picture's samples, from which those that are kept are chosen
LEAST_CHOICE = 4
"""Samples to choose from, for each that is kept."""
_MISREAD = 1.7  # a picture that costs this many times as much as most is probably annotated wrongly
_WORST_WEIGHT = 0.5  # the worst candidate's novelty counts for this share of the best's
_HALVING_COST = 20.0  # and for half as much again if it costs this much more than the best of its picture


def varied_best(samples: Samples, pictures: Pictures, count: int) -> Ints:
    """Up to `count` samples: the best, and then each time the good one that is furthest from those before it."""
    costs = samples.costs / pictures.seen.sum(axis=0)[samples.pictures]
    choice = max(round(_BEST_SHARE * len(samples)), LEAST_CHOICE * count)
    candidates = np.argsort(_standings(samples.pictures, costs), kind="stable")[:choice]
    candidates = candidates[np.argsort(costs[candidates], kind="stable")]

    least = np.full(len(pictures), np.inf)
    np.minimum.at(least, samples.pictures, samples.costs)
    excess = (samples.costs - least[samples.pictures])[candidates]
    weights = np.linspace(1, _WORST_WEIGHT, len(candidates)) / (1 + (excess / _HALVING_COST) ** 2)

    points = samples.points[..., candidates]
    chosen, novelty = [0], np.full(len(candidates), np.inf)
    for _ in range(min(count, len(candidates)) - 1):
        novelty = np.minimum(novelty, pair_distances(points[..., chosen[-1:]], points)[0])
        novelty[chosen[-1]] = -1
        chosen.append(int(np.argmax(novelty * weights)))
    return candidates[chosen]


def _standings(pictures: Ints, costs: Floats) -> Floats:
    """(S,) the share of its picture's samples that are better, so that hard poses get their turn; 1 more if misread."""
    order = np.lexsort((costs, pictures))
    _, firsts, counts = np.unique(pictures[order], return_index=True, return_counts=True)
    is_misread = costs[order[firsts]] > _MISREAD * np.median(costs[order[firsts]])
    standings = np.empty(len(costs))
    standings[order] = np.concatenate([np.arange(n) / n + late for n, late in zip(counts, is_misread, strict=True)])
    return standings
