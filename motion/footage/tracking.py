"""Which poses are the same person, and who matters most."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints
from .sightings import Sightings
from .trails import MOST_CANDIDATES, STEP, STRAY_SPEED, follow

_RUNNING_SPEED = 4.0  # Body heights a second.
_GHOST_SECONDS = 0.5


def track_people(seen: Sightings, fps: float, size: tuple[int, int]) -> list[Ints]:
    """Each person's rows in order of frame, the most prominent person first. Duplicates and ghosts are left out."""
    ids = seen.ids if _ids_hold(seen) else np.full_like(seen.ids, -1)
    fragments = follow(seen, ids, fps)
    least = min(_GHOST_SECONDS * fps, max(map(len, fragments)) / 2)
    tracks = _rejoin(seen, ids, [rows for rows in fragments if len(rows) >= least / 3], fps)
    if len(seen.frames) < 1.05 * len(seen.by_frame):
        tracks = _join_in_turn(seen, [rows for rows in tracks if len(rows) >= least])
    tracks.sort(key=lambda rows: -_prominence(seen, rows, size))
    whole = np.count_nonzero(seen.confidence, axis=1)
    enough = min(6, np.median(whole[tracks[0]]))
    return tracks[:1] + [rows for rows in tracks[1:] if len(rows) >= least and np.median(whole[rows]) >= enough]


def find_pieces(seen: Sightings, track: Ints, spare: Ints) -> tuple[Ints, Ints]:
    """Where the detector split this person in two: rows of `track`, and the `spare` rows that have the rest of them."""
    indices = np.minimum(np.searchsorted(seen.frames[track], seen.frames[spare]), len(track) - 1)
    same_frame = seen.frames[track[indices]] == seen.frames[spare]
    indices, spare = indices[same_frame], spare[same_frame]
    overlap = np.count_nonzero(seen.confidence[track[indices]] * seen.confidence[spare], axis=1)
    neighbours = track[np.clip(indices[:, None] + (-2, -1, 1, 2), 0, len(track) - 1)]
    is_piece = (overlap <= 2) & (seen.distance(neighbours, spare[:, None]).min(axis=1) < STEP / 3)
    return track[indices[is_piece]], spare[is_piece]


def _ids_hold(seen: Sightings) -> bool:
    """Whether ids follow people, rather than numbering each frame's detections afresh."""
    order = np.argsort(seen.ids, kind="stable")
    order = order[seen.ids[order] >= 0]
    same = np.flatnonzero(np.diff(seen.ids[order]) == 0)
    same = same[:: len(same) // 5000 + 1]
    before, after = order[same], order[same + 1]
    follows = (seen.frames[after] > seen.frames[before]) & (seen.distance(before, after) < STEP)
    return len(same) > 0 and bool(follows.mean() > 0.97)


def _rejoin(seen: Sightings, ids: Ints, fragments: list[Ints], fps: float) -> list[Ints]:
    """Join fragments where one person could have got from one to the next, the likeliest first."""
    groups = [([index], set(seen.frames[rows].tolist())) for index, rows in enumerate(fragments)]
    for _, first, second in sorted(_links(seen, ids, fragments, fps)):
        small, large = sorted((groups[first], groups[second]), key=lambda group: len(group[1]))
        if small is not large and len(small[1] & large[1]) <= min(3, len(small[1]) // 10):
            large[0].extend(small[0])
            large[1].update(small[1])
            for member in small[0]:
                groups[member] = large
    members = {id(group): group[0] for group in groups}.values()
    tracks = [np.sort(np.concatenate([fragments[member] for member in group])) for group in members]
    return [rows[np.diff(seen.frames[rows], prepend=seen.frames[0] - 1) > 0] for rows in tracks]


def _links(seen: Sightings, ids: Ints, fragments: list[Ints], fps: float) -> Iterator[tuple[float, int, int]]:
    """(cost, earlier, later) for the fragments that may be one person. They come in order of their starts."""
    ends = np.array([rows[-1] for rows in fragments])
    end_heights = np.array([seen.heights[rows[-9:]].mean() for rows in fragments])
    earlier = np.zeros(0, int)
    for index, rows in enumerate(fragments):
        earlier = earlier[np.argsort(ends[earlier])[-MOST_CANDIDATES:]]
        # A fragment that goes on past this one's start is met where it was last seen before it.
        before = ends[earlier]
        for at in np.flatnonzero(before > rows[0]):
            other = fragments[earlier[at]]
            before[at] = other[max(np.searchsorted(other, rows[0]) - 1, 0)]
        gaps = seen.frames[rows[0]] - seen.frames[before]
        seconds = np.maximum(gaps, 1) / fps
        distance = seen.distance(before, rows[:1])
        growth = np.abs(np.log(seen.heights[rows[:9]].mean() / end_heights[earlier]))
        reach = np.minimum(2 * STEP + 1.5 * STRAY_SPEED * seconds, 3)
        costs = np.hypot(distance / reach, growth / np.minimum(0.4 + 0.1 * seconds, 0.6)) + 0.2 * seconds / (
            seconds + 2
        )
        same_id = (ids[before] == ids[rows[0]]) & (ids[before] >= 0) & (distance < 1 + _RUNNING_SPEED * seconds)
        costs = np.where(same_id, -1 / seconds, costs)
        for at in np.flatnonzero((costs < 1) & (gaps > 0)):
            yield float(costs[at]), int(earlier[at]), index
        earlier = np.append(earlier, index)


def _join_in_turn(seen: Sightings, tracks: list[Ints]) -> list[Ints]:
    """In footage of one person at a time, whoever follows on is that person, after a cut or an exit."""
    chain: list[Ints] = []
    interludes: list[Ints] = []
    for rows in sorted(tracks, key=lambda rows: int(rows[0])):
        follows = not chain or seen.frames[rows[0]] > seen.frames[chain[-1][-1]]
        (chain if follows else interludes).append(rows)
    return [np.concatenate(chain), *interludes]


def _prominence(seen: Sightings, rows: Ints, size: tuple[int, int]) -> float:
    """Size, confidence and nearness to the middle of the picture, summed over the time in view."""
    off_centre = np.linalg.norm(np.nanmean(seen.poses[rows], axis=1) / size - 0.5, axis=1)
    central = 1 - np.minimum(off_centre, 0.7)
    return float(np.median(seen.heights[rows]) * np.sum(seen.confidence[rows].sum(axis=1) * central))
