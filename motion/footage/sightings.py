"""All the poses in some footage, before anybody knows whose they are."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints
from .limbs import apparent_height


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
        """Body heights between the poses in rows `first` and `second`, which broadcast."""
        return pose_distance(self.poses[first], self.poses[second]) / np.maximum(
            self.heights[first], self.heights[second]
        )


def are_unrelated(seen: Sightings) -> bool:
    """Whether the frames are separate photographs rather than a video, even a jerky one."""
    pairs = list(pairwise(seen.by_frame))
    if len(pairs) < 3:
        return False
    changes = []
    for before, after in pairs[:: len(pairs) // 200 + 1]:
        distances = seen.distance(before[:, None], after)
        first, second = np.unravel_index(distances.argmin(), distances.shape)
        growth = abs(np.log(seen.heights[after[second]] / seen.heights[before[first]]))
        changes.append((distances.min(), growth, seen.frames[after[0]] - seen.frames[before[0]]))
    distance, growth, step = np.median(changes, axis=0)
    is_scattered = step > 2 and np.mean(np.array(changes)[:, 2] == step) < 0.5
    return bool(distance > 1 or (distance > 0.12 and (growth > 0.2 or is_scattered)))


def pose_distance(first: Floats, second: Floats) -> Floats:
    """The mean distance over the nearer three quarters of the points that two poses share; infinite if none."""
    offsets = first - second
    lengths = np.sort(np.hypot(offsets[..., 0], offsets[..., 1]), axis=-1)  # NaN sorts last.
    shared = (lengths == lengths).sum(axis=-1, keepdims=True)
    counted = np.arange(lengths.shape[-1]) < 0.75 * shared
    total = np.where(counted, lengths, 0).sum(axis=-1)
    return np.where(shared[..., 0] > 0, total / np.maximum(counted.sum(axis=-1), 1), np.inf)
