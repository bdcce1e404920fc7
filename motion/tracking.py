"""Which poses, from frame to frame, are the same person."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .arrays import Bools, Floats, Ints
from .limbs import apparent_height

# Distances are in body heights.
_DUPLICATE = 0.04
_STEP = 0.25  # How far a pose may be from where it was expected,
_STRAY_SPEED = 1.0  # plus this much for each second out of sight.
_RUNNING_SPEED = 4.0
_ID_BONUS = 0.2
_UNRELATED = 0.4
_MEMORY_SECONDS = 0.7
_GHOST_SECONDS = 0.5
_MOST_CANDIDATES = 200


@dataclass(frozen=True, eq=False)
class Sightings:
    """Every pose in some footage, in order of frame.

    Attributes:
        frames: (N,) frame numbers.
        poses: (N, 24, 2) `BODY_POINTS` in pixels, NaN where unseen.
        confidence: (N, 24).
        ids: (N,) the detector's own numbers for people; negative where it has none.
    """

    frames: Ints
    poses: Floats
    confidence: Floats
    ids: Ints

    @cached_property
    def heights(self) -> Floats:
        return apparent_height(self.poses)

    @cached_property
    def by_frame(self) -> list[Ints]:
        """The rows of each frame that has any."""
        return np.split(np.arange(len(self.frames)), np.flatnonzero(np.diff(self.frames)) + 1)

    def distance(self, first: Ints, second: Ints) -> Floats:
        """How far apart the poses in rows `first` and `second` are, which broadcast."""
        return _distance(self.poses[first], self.poses[second]) / np.maximum(self.heights[first], self.heights[second])


def track_people(seen: Sightings, fps: float, size: tuple[int, int]) -> list[Ints]:
    """Each person's rows in order of frame, the most prominent person first. Duplicates and ghosts are left out."""
    ids = seen.ids if _ids_hold(seen) else np.full_like(seen.ids, -1)
    fragments = _follow(seen, ids, fps)
    least = min(_GHOST_SECONDS * fps, max(map(len, fragments)) / 2)
    tracks = _rejoin(seen, ids, [rows for rows in fragments if len(rows) >= least / 3], fps)
    if len(seen.frames) < 1.05 * len(seen.by_frame):
        tracks = _join_in_turn(seen, [rows for rows in tracks if len(rows) >= least])
    tracks.sort(key=lambda rows: -_prominence(seen, rows, size))
    whole = np.count_nonzero(seen.confidence, axis=1)
    enough = min(6, np.median(whole[tracks[0]]))
    return tracks[:1] + [rows for rows in tracks[1:] if len(rows) >= least and np.median(whole[rows]) >= enough]


def are_unrelated(seen: Sightings) -> bool:
    """Whether the frames are separate photographs: as a rule, nobody in one is near anybody in the next."""
    pairs = list(pairwise(seen.by_frame))
    pairs = pairs[:: len(pairs) // 200 + 1]
    nearest = [seen.distance(before[:, None], after).min() for before, after in pairs]
    return len(pairs) >= 3 and bool(np.median(nearest) > _UNRELATED)


def _distance(first: Floats, second: Floats) -> Floats:
    """The median distance in pixels between the points that two poses share; infinite if they share none."""
    offsets = first - second
    lengths = np.sort(np.hypot(offsets[..., 0], offsets[..., 1]), axis=-1)  # NaN sorts last.
    shared = (lengths == lengths).sum(axis=-1, keepdims=True)
    # The mean of the nearer three quarters: a median that still feels the limbs.
    counted = np.arange(lengths.shape[-1]) < 0.75 * shared
    total = np.where(counted, lengths, 0).sum(axis=-1)
    return np.where(shared[..., 0] > 0, total / np.maximum(counted.sum(axis=-1), 1), np.inf)


def _ids_hold(seen: Sightings) -> bool:
    """Whether ids follow people, rather than numbering each frame's detections afresh."""
    order = np.argsort(seen.ids, kind="stable")
    order = order[seen.ids[order] >= 0]
    same = np.flatnonzero(np.diff(seen.ids[order]) == 0)
    same = same[:: len(same) // 5000 + 1]
    before, after = order[same], order[same + 1]
    follows = (seen.frames[after] > seen.frames[before]) & (seen.distance(before, after) < _STEP)
    return len(same) > 0 and bool(follows.mean() > 0.97)


def _without_duplicates(seen: Sightings, rows: Ints) -> Ints:
    if len(rows) == 1:
        return rows
    rows = rows[np.argsort(-seen.confidence[rows].sum(axis=1), kind="stable")]
    return rows[~np.triu(seen.distance(rows[:, None], rows) < _DUPLICATE, 1).any(axis=0)]


@dataclass(eq=False)
class _Trail:
    """A person who is being followed: their rows so far, last known pose, height and pixels a frame."""

    rows: list[int]
    pose: Floats
    height: float
    velocity: Floats

    def extend(self, seen: Sightings, row: int, fps: float) -> None:
        elapsed = float(seen.frames[row] - seen.frames[self.rows[-1]])
        pose = seen.poses[row]
        steps = pose - seen.poses[self.rows[-1]]
        steps = steps[steps[:, 0] == steps[:, 0]]
        rate = min(1.0, 6 * elapsed / fps)
        if len(steps):
            self.velocity += max(rate, 1 / len(self.rows)) * (steps.sum(axis=0) / len(steps) / elapsed - self.velocity)
        self.pose = np.where(pose == pose, pose, self.pose + self.velocity * elapsed)
        self.height += rate * (float(seen.heights[row]) - self.height)
        self.rows.append(row)


def _follow(seen: Sightings, ids: Ints, fps: float) -> list[Ints]:
    """Match each frame's poses to where the people of the last moments were heading."""
    trails: list[_Trail] = []
    recent: list[_Trail] = []
    for rows in seen.by_frame:
        rows, frame = _without_duplicates(seen, rows), seen.frames[rows[0]]
        memory = max(_MEMORY_SECONDS * fps, 1)
        recent = [trail for trail in recent if frame - seen.frames[trail.rows[-1]] <= memory][-_MOST_CANDIDATES:]
        unmatched = set(rows.tolist())
        if recent:
            last = np.array([trail.rows[-1] for trail in recent])
            elapsed = (frame - seen.frames[last]).astype(np.float32)
            expected = np.array([trail.pose + trail.velocity * gap for trail, gap in zip(recent, elapsed, strict=True)])
            heights = np.array([trail.height for trail in recent])[:, None]
            costs = _distance(expected[:, None], seen.poses[rows]) / heights
            costs += 0.2 * np.abs(np.log(seen.heights[rows] / heights))
            seconds = elapsed[:, None] / fps
            allowed = costs < _STEP + _STRAY_SPEED * seconds
            # Somebody seen a moment ago has the better claim, and so has the detector's choice.
            costs += 0.1 * np.sqrt(seconds) - _ID_BONUS * ((ids[last, None] == ids[rows]) & (ids[rows] >= 0))
            for trail, column in _cheapest_pairs(costs, allowed):
                recent[trail].extend(seen, int(rows[column]), fps)
                unmatched.remove(rows[column])
        for row in sorted(unmatched):
            trails.append(_Trail([row], seen.poses[row], float(seen.heights[row]), np.zeros(2, np.float32)))
            recent.append(trails[-1])
    return [np.array(trail.rows) for trail in trails]


def _cheapest_pairs(costs: Floats, allowed: Bools) -> list[tuple[int, int]]:
    rows, columns = np.nonzero(allowed)
    order = np.argsort(costs[rows, columns], kind="stable")
    pairs: dict[int, int] = {}
    taken = set()
    for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if row not in pairs and column not in taken:
            pairs[row] = column
            taken.add(column)
    return list(pairs.items())


def _rejoin(seen: Sightings, ids: Ints, fragments: list[Ints], fps: float) -> list[Ints]:
    """Join fragments where one person could have got from one to the next, the likeliest first."""
    links = []
    earlier: list[int] = []
    for index, rows in enumerate(fragments):
        earlier = sorted(earlier, key=lambda other: int(fragments[other][-1]))[-_MOST_CANDIDATES:]
        for other in earlier:
            before = fragments[other][: np.searchsorted(fragments[other], rows[0])]
            if len(before) and (cost := _link_cost(seen, ids, before[-9:], rows[:9], fps)) < 1:
                links.append((cost, other, index))
        earlier.append(index)

    groups = [([index], set(seen.frames[rows].tolist())) for index, rows in enumerate(fragments)]
    for _, first, second in sorted(links):
        small, large = sorted((groups[first], groups[second]), key=lambda group: len(group[1]))
        if small is not large and len(small[1] & large[1]) <= min(3, len(small[1]) // 10):
            large[0].extend(small[0])
            large[1].update(small[1])
            for member in small[0]:
                groups[member] = large
    members = {id(group): group[0] for group in groups}.values()
    tracks = [np.sort(np.concatenate([fragments[member] for member in group])) for group in members]
    return [rows[np.diff(seen.frames[rows], prepend=seen.frames[0] - 1) > 0] for rows in tracks]


def _link_cost(seen: Sightings, ids: Ints, before: Ints, after: Ints, fps: float) -> float:
    """Under 1 if the person in rows `before` may be the one in rows `after`."""
    seconds = float(seen.frames[after[0]] - seen.frames[before[-1]]) / fps
    if seconds <= 0:
        return np.inf
    distance = float(seen.distance(before[-1:], after[:1])[0])
    if ids[after[0]] >= 0 and ids[after[0]] == ids[before[-1]] and distance < 1 + _RUNNING_SPEED * seconds:
        return -1 / seconds
    growth = abs(np.log(seen.heights[after].mean() / seen.heights[before].mean()))
    reach = min(2 * _STEP + 1.5 * _STRAY_SPEED * seconds, 3)
    return float(np.hypot(distance / reach, growth / min(0.4 + 0.1 * seconds, 0.6))) + 0.2 * seconds / (seconds + 2)


def _join_in_turn(seen: Sightings, tracks: list[Ints]) -> list[Ints]:
    """In footage of one person at a time, whoever follows on is that person, after a cut or an exit."""
    chain: list[Ints] = []
    interludes = []
    for rows in sorted(tracks, key=lambda rows: int(rows[0])):
        follows = not chain or seen.frames[rows[0]] > seen.frames[chain[-1][-1]]
        (chain if follows else interludes).append(rows)
    return [np.concatenate(chain), *interludes]


def _prominence(seen: Sightings, rows: Ints, size: tuple[int, int]) -> float:
    """Size, confidence and nearness to the middle of the picture, summed over the time in view."""
    off_centre = np.linalg.norm(np.nanmean(seen.poses[rows], axis=1) / size - 0.5, axis=1)
    central = 1 - np.minimum(off_centre, 0.7)
    return float(np.median(seen.heights[rows]) * np.sum(seen.confidence[rows].sum(axis=1) * central))
