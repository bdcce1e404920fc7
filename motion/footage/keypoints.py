"""One person's 2D keypoints over time, and the footage that they came from."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..arrays import Bools, Floats, Ints

_PAIRED = ("eye", "ear", "shoulder", "elbow", "wrist", "hip", "knee", "ankle", "big_toe", "small_toe", "heel")
BODY_POINTS = ("nose", *(f"{side}_{part}" for part in _PAIRED for side in ("left", "right")), "head_top")
"""The points that capture uses. The first 17 are COCO's, in its order. Left is the person's own left."""
POINT = {name: index for index, name in enumerate(BODY_POINTS)}
HAND_POINTS = {side: tuple(f"{side}_hand_{index}" for index in range(21)) for side in ("left", "right")}
"""Each hand is the wrist, then four points along each finger from the thumb on."""


@dataclass(frozen=True, eq=False)
class Keypoints:
    """One person, on every frame of the footage.

    Attributes:
        names: One per point. Points outside `BODY_POINTS` are carried along.
        pixels: (T, K, 2) finite, x to the right and y down from the picture's top left corner.
        confidence: (T, K) from 0 to 1; 0 where the point was not seen.
        depth: (T, K) in pixels, larger further away, as the detector judges it; NaN or None where it does not.
            The body and each hand have an origin of their own.
    """

    names: tuple[str, ...]
    pixels: Floats
    confidence: Floats
    depth: Floats | None = None

    def __len__(self) -> int:
        return len(self.pixels)

    @property
    def has_hands(self) -> bool:
        return self._shows((*HAND_POINTS["left"], *HAND_POINTS["right"]))

    @property
    def is_hands_alone(self) -> bool:
        return self.has_hands and not self._shows(BODY_POINTS)

    def select(self, names: tuple[str, ...]) -> "Keypoints":
        """These points in this order; one that the layout lacks is never seen."""
        columns, present = _columns(self.names, names)
        pixels, confidence = self.pixels[:, columns] * present[:, None], self.confidence[:, columns] * present
        depth = None if self.depth is None else np.where(present, self.depth[:, columns], np.nan)
        return Keypoints(names, pixels, confidence, depth)

    def _shows(self, names: tuple[str, ...]) -> bool:
        columns, present = _columns(self.names, names)
        return bool(self.confidence[:, columns[present]].any())


@lru_cache(maxsize=64)
def _columns(own: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[Ints, Bools]:
    """Where each wanted name is, and whether it is there at all. Live capture asks on every frame."""
    columns = np.array([own.index(name) if name in own else -1 for name in wanted], int)
    return np.maximum(columns, 0), columns >= 0


@dataclass(frozen=True, eq=False)
class Footage:
    """What a keypoint file says about a shot.

    Attributes:
        people: The people to capture, all on the same frames, the most prominent first.
        size: The picture's width and height in pixels.
        fps: Frames a second.
        layout: The name of the detector's joint layout.
        notes: Sentences for the user on what was guessed, repaired or left out.
        video: The video beside the keypoints, if there is one.
    """

    people: tuple[Keypoints, ...]
    size: tuple[int, int]
    fps: float
    layout: str = ""
    notes: tuple[str, ...] = ()
    video: Path | None = None
