"""Repair the frames on which a detector took left for right.

A swap negates the offset from each right point to its left twin. For each part of the body, the Viterbi
algorithm finds the signs that let those offsets move most smoothly. Limbs that really cross carry their speed
through the crossing, so they are already smooth; and every change of sign, and all time spent against the
detector's word, has a price.
"""

from itertools import product

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..body.smpl import other_side
from ..math.signals import smooth
from .keypoints import BODY_POINTS, POINT, Keypoints
from .limbs import apparent_height

# The points that decide each part's sides, and the words in the names of others that go with it.
_PARTS = (
    (("eye", "ear"), ("eye", "ear", "mouth")),
    (("shoulder",), ("shoulder", "collar")),
    (("elbow", "wrist"), ("elbow", "wrist", "hand", "palm", "thumb", "index", "middle", "pinky")),
    (("hip",), ("hip",)),
    (("knee", "ankle", "heel", "big_toe"), ("knee", "ankle", "heel", "toe", "foot")),
)
_LEAST_SURPRISE = 0.012  # Body heights: a jump that is no evidence,
_SURPRISE_A_SECOND = 0.6  # and how that grows with the time between sightings.
_SAME_SPOT = 0.015
_CHANGE_PRICE = 1.5
_PRICE_A_SECOND = 4.0


def fix_sides(person: Keypoints, fps: float) -> tuple[Keypoints, int]:
    """The keypoints with swaps undone, and the number of frames that had one."""
    body = person.select(BODY_POINTS)
    poses = np.where(body.confidence[..., None] > 0, body.pixels, np.nan)
    heights = apparent_height(poses)
    originals = [each for each in (person.pixels, person.confidence, person.depth) if each is not None]
    copies = [each.copy() for each in originals]
    repaired = np.zeros(len(person), bool)
    for deciders, words in _PARTS:
        left, right = ([POINT[f"{side}_{part}"] for part in deciders] for side in ("left", "right"))
        swapped = find_swaps(poses[:, left] - poses[:, right], heights, fps)
        for index, name in enumerate(person.names):
            twin = other_side(name)
            if twin != name and twin in person.names and not set(name.split("_")).isdisjoint(words):
                for copy, original in zip(copies, originals, strict=True):
                    copy[swapped, index] = original[swapped, person.names.index(twin)]
        repaired |= swapped
    return Keypoints(person.names, *copies), int(repaired.sum())


def find_swaps(offsets: Floats, heights: Floats, fps: float) -> Bools:
    """(T,) from right-to-left offsets (T, pairs, 2), which are NaN unless both points were seen."""
    # Twins on one spot tell nothing, and when a detector puts both legs on one, they would pass for a crossing.
    apart = np.linalg.norm(offsets, axis=-1) / heights[:, None]
    frames = np.flatnonzero((apart > _SAME_SPOT).sum(axis=1) > (apart <= _SAME_SPOT).sum(axis=1))
    if len(frames) < 3:
        return np.zeros(len(offsets), bool)
    swapped = _cheapest_path(_roughness(offsets[frames], heights[frames], frames, fps), _PRICE_A_SECOND / fps)
    # A frame that shows only one side is swapped if the frames on both sides of it are.
    return np.interp(np.arange(len(offsets)), frames, swapped, left=0, right=0) == 1


def _roughness(offsets: Floats, heights: Floats, frames: Ints, fps: float) -> Floats:
    """(N - 2, 2, 2): the cost of each three sightings in a row, by whether each of the two steps changes sign."""
    steps = np.diff(frames).astype(np.float32)
    early, late = steps[:-1, None, None], steps[1:, None, None]
    errors = np.empty((2, 2, *offsets[2:].shape[:2]), np.float32)
    for first, second in product((0, 1), repeat=2):
        before, middle, after = (1 - 2 * first) * offsets[:-2], offsets[1:-1], (1 - 2 * second) * offsets[2:]
        bend = ((after - middle) / late - (middle - before) / early) * np.minimum(early, late)
        errors[first, second] = np.linalg.norm(bend, axis=-1) / heights[1:-1, None]
    least = errors.min(axis=(0, 1))
    # Where even the best signs leave the motion rough, as in noise or a fast spin, a jump proves less.
    jitter = smooth(np.nan_to_num(least), 2)
    surprise = _LEAST_SURPRISE + jitter + _SURPRISE_A_SECOND * np.maximum(early, late)[..., 0] / fps
    # A heavy tail, so that a cut or a stray point, which fits neither sign, favours neither.
    evidence = np.nan_to_num(np.log1p((errors / surprise) ** 2))
    costs = evidence.sum(axis=-1) / np.sqrt(np.maximum(np.isfinite(least).sum(axis=-1), 1))
    return np.moveaxis(costs, -1, 0)


def _cheapest_path(roughness: Floats, price: float) -> Ints:
    """(N,) 1 where swapped. A state is two sightings' signs: twice the earlier plus the later."""
    if np.all(roughness[:, 0, 0] <= roughness.min(axis=(1, 2)) + _CHANGE_PRICE / 2):
        return np.zeros(len(roughness) + 2, int)
    totals = [0.0, _CHANGE_PRICE + price, _CHANGE_PRICE + price, 2 * price]
    choices = []
    for costs in roughness.tolist():
        following, choice = [], []
        for middle, last in ((0, 0), (0, 1), (1, 0), (1, 1)):
            change = middle ^ last
            plain, swapped = totals[middle] + costs[middle][change], totals[2 + middle] + costs[1 - middle][change]
            following.append(min(plain, swapped) + change * _CHANGE_PRICE + last * price)
            choice.append(swapped < plain)
        totals = following
        choices.append(choice)
    state = totals.index(min(totals))
    path = [state & 1, state >> 1]
    for choice in reversed(choices):
        path.append(int(choice[state]))
        state = 2 * path[-1] + (state >> 1)
    return np.array(path[::-1])
