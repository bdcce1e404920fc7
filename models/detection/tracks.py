"""What is read of one body or hand in one picture, and the run of such readings."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...formats.video.pictures import Crop
from ...motion.arrays import Floats, Ints

_SAME = 0.05  # of a crop's side


@dataclass(frozen=True, eq=False)
class Reading:
    """Attributes:
    frame: The picture's.
    points: (K, 4): x, y and depth in pixels, and a score. A point that is not seen has a score of 0.
    crop: The one that frames these points best.
    trait: (C,) what tells it from others: the colours of a body's clothes, or how much a hand is a right one.
    hands: A body's left and right hand.
    """

    frame: float
    points: Floats
    crop: Crop
    trait: Floats
    hands: tuple["Reading | None", "Reading | None"] = (None, None)

    def lies_on(self, other: "Reading") -> bool:
        """Whether they are of the same thing, even if they disagree on its left and right."""
        apart = np.linalg.norm(self.points[:, None, :2] - other.points[:, :2], axis=-1)
        nearest = max(np.quantile(apart.min(axis=axis), 0.7) for axis in (0, 1))
        return bool(nearest < _SAME * max(self.crop.side, other.crop.side))


@dataclass(eq=False)
class Track:
    """Readings of one body or hand, in order of time. The cached properties are for when it has ended."""

    readings: list[Reading]

    @cached_property
    def frames(self) -> Floats:
        return np.array([reading.frame for reading in self.readings])

    @cached_property
    def points(self) -> Floats:
        return np.array([reading.points for reading in self.readings])

    @cached_property
    def trait(self) -> Floats:
        return np.median([reading.trait for reading in self.readings], axis=0)

    def near(self, frame: float, reach: float) -> Reading | None:
        """The reading nearest to a frame, if it is within `reach` frames."""
        place = bisect_left(self.readings, frame, key=lambda reading: reading.frame)
        nearest = min(self.readings[max(place - 1, 0) : place + 1], key=lambda reading: abs(reading.frame - frame))
        return nearest if abs(nearest.frame - frame) <= reach else None

    def expected(self, frame: float) -> Crop:
        """Where it will be, or was, just outside the frames that it spans."""
        ends = self.readings[:2] if frame < self.readings[0].frame else self.readings[:-3:-1]
        if len(ends) == 1:
            return ends[0].crop
        near, far = ends
        # Less than the whole step, since a crop's own error would otherwise feed itself.
        ahead = 0.6 * min((frame - near.frame) / (near.frame - far.frame), 2)
        return replace(near.crop, centre=near.crop.centre + ahead * (near.crop.centre - far.crop.centre))


def on_frames(times: Floats, points: Floats, longest_gap: float) -> tuple[Ints, Floats]:
    """The whole frames that `times` (N,) span, and points (N, K, 4) moved onto them. Longer gaps stay gaps."""
    frames = np.arange(round(times[0]), round(times[-1]) + 1)
    before = np.clip(np.searchsorted(times, frames, side="right") - 1, 0, len(times) - 1)
    after = np.minimum(before + 1, len(times) - 1)
    gap = times[after] - times[before]
    share = np.clip((frames - times[before]) / np.maximum(gap, 1e-9), 0, 1)
    nearest = np.where(share < 0.5, before, after)
    bridged = (gap <= longest_gap)[:, None] & (points[before, :, 3] > 0) & (points[after, :, 3] > 0)
    blended = points[before] + share[:, None, None].astype(np.float32) * (points[after] - points[before])
    kept = (gap <= longest_gap) | (np.abs(times[nearest] - frames) <= 0.5)
    return frames[kept], np.where(bridged[..., None], blended, points[nearest])[kept]
