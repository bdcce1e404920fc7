"""From tracks to poses on every frame, as a keypoint file would list them."""

from typing import NamedTuple

import numpy as np

from ...formats.keypoints.layouts import HANDS
from ...motion.arrays import Floats, Ints
from ...motion.body.smpl import other_side
from ...motion.footage.keypoints import Keypoints
from ...motion.footage.sides import fix_sides
from ..runtime import Network
from .bodies import NAMES
from .facing import find_turned
from .hands import POINTS
from .tracks import Track, on_frames

_ALL_NAMES = (*NAMES, *HANDS)
_TWINS = [_ALL_NAMES.index(other_side(name)) for name in _ALL_NAMES]
_HAND_POINTS = (slice(len(NAMES), -POINTS), slice(-POINTS, None))
_LONGEST_GAP = 0.3  # seconds
_SAME_CLOTHES = 0.08  # the mean difference of colours from 0 to 1


class Poses(NamedTuple):
    """`frames` (N,), `values` (N, 75, 4) of the body, the left and the right hand, and whose they are, `ids` (N,)."""

    frames: Ints
    values: Floats
    ids: Ints


def body_poses(tracks: list[Track], fps: float, size: tuple[int, int], lifter: Network) -> Poses:
    parts = []
    for track, person in zip(tracks, _identities(tracks), strict=True):
        frames, values = _on_every_frame(track.frames, _steady_sides(track, fps, size, lifter), _LONGEST_GAP * fps)
        parts.append((frames, values, np.full(len(frames), person)))
    frames, values, ids = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(frames, kind="stable")
    return Poses(frames[order], values[order], ids[order])


def hand_poses(tracks: list[Track], fps: float) -> Poses:
    """One bodiless pose a frame. The longest tracks have first claim to the side that they look like."""
    values = np.zeros((max(round(track.frames[-1]) for track in tracks) + 1, 2, POINTS, 4), np.float32)
    for track in sorted(tracks, key=lambda track: -len(track.readings)):
        frames, points = on_frames(track.frames, track.points, _LONGEST_GAP * fps)
        likelier = int(track.trait[0] > 0.5)
        free = [side for side in (likelier, 1 - likelier) if values[frames, side].any(axis=(1, 2)).mean() < 0.2]
        if free:
            values[frames, free[0]] = points
    frames = np.flatnonzero(values.any(axis=(1, 2, 3)))
    hands = values[frames].reshape(len(frames), len(HANDS), 4)
    return Poses(frames, np.pad(hands, [(0, 0), (len(NAMES), 0), (0, 0)]), np.zeros(len(frames), int))


def _on_every_frame(times: Floats, values: Floats, longest_gap: float) -> tuple[Ints, Floats]:
    """Each hand is bridged by itself, since it is not read in every picture that its body is."""
    frames, placed = on_frames(times, values, longest_gap)
    for points in _HAND_POINTS:
        if (seen := values[:, points, 3].any(axis=1)).any():
            own_frames, own = on_frames(times[seen], values[seen, points], longest_gap / 2)
            placed[:, points] = 0
            placed[np.isin(frames, own_frames), points] = own[np.isin(own_frames, frames)]
    return frames, placed


def _steady_sides(track: Track, fps: float, size: tuple[int, int], lifter: Network) -> Floats:
    """(N, 75, 4) with left and right repaired. Blending two readings that disagree would fold the body flat."""
    values = np.zeros((len(track.readings), len(_ALL_NAMES), 4), np.float32)
    for row, body in zip(values, track.readings, strict=True):
        row[: len(NAMES)] = body.points
        for points, hand in zip(_HAND_POINTS, body.hands, strict=True):
            if hand and hand.frame == body.frame:
                row[points] = hand.points
    if len(values) < 3:
        return values
    rate = fps / float(np.median(np.diff(track.frames)))
    turned = find_turned(track, rate, size, lifter)
    values[turned] = values[turned][:, _TWINS]
    repaired, _ = fix_sides(Keypoints(_ALL_NAMES, values[..., :2], values[..., 3], values[..., 2]), rate)
    assert repaired.depth is not None
    return np.dstack([repaired.pixels, repaired.depth, repaired.confidence])


def _identities(tracks: list[Track]) -> list[int]:
    """A number for each track's person. Whoever comes in the clothes of somebody who has left is taken for them."""
    people: list[Track] = []  # each one's last track
    numbers = {}
    for track in sorted(tracks, key=lambda track: track.frames[0]):
        unlike = [
            np.abs(track.trait - last.trait).mean() if last.frames[-1] < track.frames[0] else np.inf for last in people
        ]
        numbers[track] = int(np.argmin([*unlike, _SAME_CLOTHES]))
        people[numbers[track] : numbers[track] + 1] = [track]
    return [numbers[track] for track in tracks]
