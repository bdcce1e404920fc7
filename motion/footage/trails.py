"""Follow people from frame to frame, by matching each pose to where somebody was heading."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..math.signals import runs
from .sightings import Sightings, pose_distance

# Distances are in body heights.
STEP = 0.25  # How far a pose may be from where it was expected,
STRAY_SPEED = 1.0  # plus this much for each second out of sight.
MOST_CANDIDATES = 200
_DUPLICATE = 0.04
_ID_BONUS = 0.2
_MEMORY_SECONDS = 0.7
_RUN_UP = 10  # Frames that it takes to learn somebody's velocity.


def _near_distances(first: Floats, second: Floats, reach: Floats) -> Floats:
    """(A, B) pixels between two lists of poses. In a crowd, pairs with boxes over (A,) `reach` apart are infinite."""
    if len(first) * len(second) < 50:
        return pose_distance(first[:, None], second)
    low, high = np.nanmin(first, axis=1) - reach[:, None], np.nanmax(first, axis=1) + reach[:, None]
    touch = (low[:, None] <= np.nanmax(second, axis=1)) & (high[:, None] >= np.nanmin(second, axis=1))
    rows, columns = np.nonzero(touch.all(axis=-1))
    distances = np.full(touch.shape[:2], np.inf)
    distances[rows, columns] = pose_distance(first[rows], second[columns])
    return distances


def _without_duplicates(seen: Sightings, rows: Ints) -> Ints:
    if len(rows) == 1:
        return rows
    rows = rows[np.argsort(-seen.confidence[rows].sum(axis=1), kind="stable")]
    poses, heights = seen.poses[rows], seen.heights[rows]
    are_same = _near_distances(poses, poses, 0 * heights) < _DUPLICATE * np.maximum(heights[:, None], heights)
    return rows[~np.triu(are_same, 1).any(axis=0)]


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


def follow(seen: Sightings, ids: Ints, fps: float) -> list[Ints]:
    """The rows of each trail, in order of its start. `ids` (N,) are the detector's, or negative if untrusted."""
    trails: list[_Trail] = []
    recent: list[_Trail] = []
    for rows, is_plain in zip(seen.by_frame, _plain_frames(seen), strict=True):
        if is_plain:
            trail = next(trail for trail in recent if trail.rows[-1] == rows[0] - 1)
            trail.rows.append(int(rows[0]))
            trail.pose, trail.height = seen.poses[rows[0]], float(seen.heights[rows[0]])
            continue
        rows, frame = _without_duplicates(seen, rows), seen.frames[rows[0]]
        memory = max(_MEMORY_SECONDS * fps, 1)
        recent = [trail for trail in recent if frame - seen.frames[trail.rows[-1]] <= memory][-MOST_CANDIDATES:]
        unmatched = set(rows.tolist())
        if recent:
            last = np.array([trail.rows[-1] for trail in recent])
            elapsed = (frame - seen.frames[last]).astype(np.float32)
            expected = np.array([trail.pose + trail.velocity * gap for trail, gap in zip(recent, elapsed, strict=True)])
            heights = np.array([trail.height for trail in recent])[:, None]
            seconds = elapsed[:, None] / fps
            limits = STEP + STRAY_SPEED * seconds
            costs = _near_distances(expected, seen.poses[rows], limits[:, 0] * heights[:, 0]) / heights
            costs += 0.2 * np.abs(np.log(seen.heights[rows] / heights))
            allowed = costs < limits
            # Somebody seen a moment ago has the better claim, and so has the detector's choice.
            costs += 0.1 * np.sqrt(seconds) - _ID_BONUS * ((ids[last, None] == ids[rows]) & (ids[rows] >= 0))
            for index, column in cheapest_pairs(costs, allowed):
                recent[index].extend(seen, int(rows[column]), fps)
                unmatched.remove(rows[column])
        for row in sorted(unmatched):
            trails.append(_Trail([row], seen.poses[row], float(seen.heights[row]), np.zeros(2, np.float32)))
            recent.append(trails[-1])
    return [np.array(trail.rows) for trail in trails]


def _plain_frames(seen: Sightings) -> list[bool]:
    """For each of `by_frame`, whether one person is alone and steady for so long that there is nothing to decide."""
    first = np.array([rows[0] for rows in seen.by_frame])
    alone = np.diff(first, append=len(seen.frames)) == 1
    steady = alone[:-1] & alone[1:] & (np.diff(seen.frames[first]) == 1)
    steady[steady] = seen.distance(first[:-1][steady], first[1:][steady]) < STEP / 2
    plain = np.zeros(len(first), bool)
    for start, stop in runs(steady):
        plain[start + 1 : max(stop - _RUN_UP, 0)] = True
    return plain.tolist()


def cheapest_pairs(costs: Floats, allowed: Bools) -> list[tuple[int, int]]:
    """Rows matched to columns, each at most once, the cheapest first."""
    rows, columns = np.nonzero(allowed)
    order = np.argsort(costs[rows, columns], kind="stable")
    pairs: dict[int, int] = {}
    taken = set()
    for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if row not in pairs and column not in taken:
            pairs[row] = column
            taken.add(column)
    return list(pairs.items())
