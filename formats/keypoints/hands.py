"""Hands among a file's detections: joining them to its bodies, and following those that have none.

Trackers' words for left and right depend on whether the picture was mirrored, so they are only ever a first guess.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...motion.arrays import Floats
from ...motion.hands.sightings import FEWEST_POINTS
from ..io.limits import check_growth
from .detections import NO_ID, Detections
from .layouts import HANDS, LAYOUTS, ONE_HAND
from .part_names import hand_indices

_NO_BODY = len(LAYOUTS["MEDIAPIPE_33"])
# What it costs to take a sighting for a hand, in that hand's widths from where it last was.
_FAR, _NEW, _OTHER_SIDE = 2.5, 3.0, 1.0
_GHOST_SHARE = 0.1  # of the other hand's frames


def without_body(found: Detections) -> Detections:
    """The same rows, with a body that is never seen."""
    return replace(found, values=np.full((len(found.values), _NO_BODY, 4), np.nan, np.float32), names=None)


def with_hands(found: Detections, hands: Floats) -> Detections:
    """The bodies followed by their `hands` (N, 42, C)."""
    hands = _four_channels(hands)
    if not np.nan_to_num(hands[..., 3]).any():
        hands[..., 3] = np.nan  # MediaPipe gives a hand no visibility, which it saves as 0.
    return replace(found, values=np.concatenate([_four_channels(found.values), hands], axis=1), has_hands=True)


def with_hands_by_frame(found: Detections, hands: Mapping[int, Sequence[tuple[bool, Floats]]]) -> Detections:
    """Each frame's `hands` (whether called left, and (21, C) values) go to its first body, or to a new row."""
    if found.values.shape[1] in (0, ONE_HAND):
        found = without_body(replace(found, frames=found.frames[:0], values=found.values[:0], ids=found.ids[:0]))
    lone = np.setdiff1d([frame for frame, own in hands.items() if own], found.frames).astype(np.int64)
    frames, ids = np.concatenate([found.frames, lone]), np.concatenate([found.ids, np.full(len(lone), NO_ID)])
    check_growth(len(lone) * found.values[:1].size, found.values.size + len(lone) * ONE_HAND)
    bodies = np.pad(found.values, [(0, len(lone)), (0, 0), (0, 0)], constant_values=np.nan)
    channels = max((values.shape[1] for own in hands.values() for _, values in own), default=4)
    pairs = np.full((len(frames), 2, ONE_HAND, channels), np.nan, np.float32)
    for frame, row in zip(*np.unique(frames, return_index=True), strict=True):
        free = [0, 1]
        for is_left, values in hands.get(int(frame), ())[:2]:
            pairs[row, free.pop(0 if is_left else -1), :, : values.shape[1]] = values
    return with_hands(replace(found, frames=frames, values=bodies, ids=ids), pairs.reshape(len(frames), -1, channels))


def as_hands(found: Detections) -> Detections:
    """Poses that are one hand, or hands by their names, as hands with no body. Others come back as they are."""
    count = found.values.shape[1]
    indices = hand_indices(found.names) if found.names else {index: ONE_HAND + index for index in range(ONE_HAND)}
    if found.has_hands or len(indices) != count:
        return found
    hands = np.full((len(found.values), len(HANDS), found.values.shape[2]), np.nan, np.float32)
    hands[:, list(indices.values())] = found.values[:, list(indices)]
    return with_hands(without_body(found), hands)


def are_alone(found: Detections, confidence: Floats) -> bool:
    """Whether hands are mostly seen without a body. In a close-up of one, detectors invent a body now and then."""
    if not found.has_hands:
        return False
    body, hands = (np.count_nonzero(part, axis=1) for part in np.split(confidence, [-len(HANDS)], axis=1))
    return len(np.unique(found.frames[hands >= FEWEST_POINTS])) > 3 * len(np.unique(found.frames[body >= 3]))


def follow_hands(found: Detections, points: Floats, confidence: Floats) -> tuple[Floats, Floats]:
    """(T, 42, 3) and (T, 42) on every frame, of rows that end in `HANDS`. Each hand stays in its own slot."""
    hands, sure = points[:, -len(HANDS) :].reshape(-1, ONE_HAND, 3), confidence[:, -len(HANDS) :].reshape(-1, ONE_HAND)
    shown = np.flatnonzero(np.count_nonzero(sure, axis=1) >= FEWEST_POINTS)
    shown = shown[np.lexsort((-sure[shown].sum(axis=1), found.frames[shown // 2]))]
    frames, called = found.frames[shown // 2] - found.span[0], shown % 2
    middles, widths = np.nanmean(hands[shown, :, :2], axis=1), 3 * np.nanstd(hands[shown, :, :2], axis=1).sum(axis=1)

    taken = np.full((found.frame_count, 2), -1)
    last = [-1, -1]

    def cost(new: int, slot: int) -> float:
        moved = np.hypot(*(middles[new] - middles[last[slot]])) / max(widths[new], 1e-9)
        return float(_NEW if last[slot] < 0 else min(moved, _FAR)) + _OTHER_SIDE * (called[new] != slot)

    for group in np.split(np.arange(len(shown)), np.flatnonzero(np.diff(frames)) + 1):
        news = group[:2].tolist()
        best = min(permutations((0, 1), len(news)), key=lambda order: sum(map(cost, news, order)))
        for new, slot in zip(news, best, strict=True):
            taken[frames[new], slot] = last[slot] = new

    counts = np.count_nonzero(taken >= 0, axis=0)
    taken[:, counts < _GHOST_SHARE * counts.max()] = -1
    if np.ptp(called) == 0 and (taken >= 0).any(axis=0).all():
        # Two hands of no stated side are taken to face the camera, with the left on the picture's right.
        is_swapped = np.diff([middles[each[each >= 0], 0].mean() for each in taken.T])[0] > 0
    else:
        is_swapped = np.mean((called[taken] != (0, 1))[taken >= 0]) > 0.5
    if is_swapped:
        taken = taken[:, ::-1]
    rows, seen = shown[taken], (taken >= 0)[..., None]
    positions = np.where(seen[..., None], hands[rows], np.nan)
    return positions.reshape(-1, len(HANDS), 3), (sure[rows] * seen).reshape(-1, len(HANDS))


def give_hands_to_wrists(names: tuple[str, ...], pixels: Floats, confidence: Floats, depth: Floats) -> None:
    """Exchange a pose's hands, in place, where they are much nearer to each other's wrists."""
    if names[-len(HANDS) :] != HANDS or not {"left_wrist", "right_wrist"} <= set(names):
        return
    roots = pixels[:, [-len(HANDS), -ONE_HAND]]
    wrists = pixels[:, [names.index("left_wrist"), names.index("right_wrist")]]
    own, other = (np.linalg.norm(roots - each, axis=-1) for each in (wrists, wrists[:, ::-1]))
    wrong = (other < own / 2).any(axis=1) & ~(own < other).any(axis=1)
    for values in (pixels, confidence, depth) if wrong.any() else ():
        values[wrong, -len(HANDS) :] = np.roll(values[wrong, -len(HANDS) :], ONE_HAND, axis=1)


def _four_channels(values: Floats) -> Floats:
    """(N, K, 4) as x, y, depth and score. A third channel is depth if it goes below 0, or stays near it."""
    wide = np.full((*values.shape[:2], 4), np.nan, np.float32)
    channels = [0, 1, 2, 3][: values.shape[2]]
    if len(channels) == 3:
        third = values[..., 2][np.nan_to_num(values[..., :2]).any(axis=-1) & np.isfinite(values[..., 2])]
        if len(third) and np.mean(third < 0) < 0.05 and np.median(third) > 0.15:
            channels[2] = 3
    wide[..., channels] = values
    return wide
