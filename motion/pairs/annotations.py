"""Pictures of two people, as 2D points, and hints on what is in front."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..footage.keypoints import POINT

_PAIRED = ("ear", "shoulder", "elbow", "wrist", "hip", "knee", "ankle", "big_toe")
PAIR_POINTS = ("nose", "head_top", *(f"{side}_{part}" for part in _PAIRED for side in ("left", "right")))
"""The points that the sampler matches."""
IN_BODY_POINTS = [POINT[name] for name in PAIR_POINTS]
LIMB_POINTS = [index for index, name in enumerate(PAIR_POINTS) if name.endswith(_PAIRED[1:-1])]
LEAST_LIMB_POINTS = 6


@dataclass(frozen=True, eq=False)
class Annotations:
    """N pictures of two people.

    Attributes:
        pixels: (N, 2, 18, 2) each person's `PAIR_POINTS`, x to the right and y down, in any unit; NaN where hidden.
        frames: (N,) the footage's number for each picture; None counts them from 0.
        fps: Frames a second; None for stills that have nothing to do with each other.
        notes: Sentences for the user on what was read and assumed.
    """

    pixels: Floats
    frames: Ints | None = None
    fps: float | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.pixels.shape[1:] != (2, len(PAIR_POINTS), 2) or self.numbers.shape != (len(self),):
            raise ValueError(f"Pixels {self.pixels.shape} must be (N, 2, {len(PAIR_POINTS)}, 2), with a frame each.")

    def __len__(self) -> int:
        return len(self.pixels)

    @property
    def numbers(self) -> Ints:
        """(N,) `frames`, or what stands in for them."""
        return np.arange(len(self)) if self.frames is None else np.asarray(self.frames)

    @property
    def seen(self) -> Bools:
        """(N, 2, 18)."""
        return np.isfinite(self.pixels).all(axis=-1)

    @property
    def usable(self) -> Bools:
        """(N, 2) whether a picture shows enough of a person to tell a pose from."""
        limbs = self.pixels[:, :, LIMB_POINTS]
        is_spread = (np.fmax.reduce(limbs, axis=2) > np.fmin.reduce(limbs, axis=2)).any(axis=-1)
        return is_spread & (self.seen[..., LIMB_POINTS].sum(axis=-1) >= LEAST_LIMB_POINTS)

    def take(self, pictures: Ints | slice) -> "Annotations":
        return replace(self, pixels=self.pixels[pictures], frames=self.numbers[pictures])


@dataclass(frozen=True)
class InFront:
    """A hint that one point is nearer to the camera than another.

    Attributes:
        front: The annotated person, 0 or 1, and one of `PAIR_POINTS`.
        behind: Likewise.
        frame: The frame for which it holds; None is every one.
    """

    front: tuple[int, str]
    behind: tuple[int, str]
    frame: int | None = None
