"""A skeleton's poses over time."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .arrays import Floats
from .body.skeleton import Skeleton, joint_positions, local_to_world
from .math import rotations as rot
from .math.blocks import in_blocks
from .math.signals import interpolate

NETWORK_FPS = 30.0
GRAVITY = 9.81


@dataclass(frozen=True, eq=False)
class Motion:
    """Evenly spaced poses, in metres with Z up.

    Attributes:
        skeleton: The joints at rest.
        rotations: (T, J, 4) WXYZ, each relative to its parent; identity is the rest pose.
        root_positions: (T, 3) world positions of joint 0.
        fps: Frames a second.
        translations: (T, J, 3) added to each joint's rest offset, in its parent's axes; None when no joint slides.
        contacts: (T, 4) from 0 (free) to 1 (planted): left heel, right heel, left toe, right toe; None when unknown.
    """

    skeleton: Skeleton
    rotations: Floats
    root_positions: Floats
    fps: float
    translations: Floats | None = None
    contacts: Floats | None = None

    def __post_init__(self) -> None:
        if self.rotations.shape[1:] != (len(self.skeleton), 4) or self.root_positions.shape != (len(self), 3):
            raise ValueError(
                f"Rotations {self.rotations.shape} and root positions {self.root_positions.shape} "
                f"must be (T, {len(self.skeleton)}, 4) and (T, 3)."
            )

    def __len__(self) -> int:
        return len(self.rotations)

    def world_rotations(self) -> Floats:
        """(T, J, 4): how far each joint has turned from rest, in the world."""
        return in_blocks(partial(local_to_world, self.skeleton.parents))(self.rotations)

    def positions(self) -> Floats:
        """(T, J, 3) world positions of the joints."""
        return self.in_world()[0]

    def in_world(self) -> tuple[Floats, Floats]:
        """`positions` and `world_rotations`, for the price of the first."""
        world = self.world_rotations()
        offsets = self.skeleton.offsets if self.translations is None else self.skeleton.offsets + self.translations
        return joint_positions(self.skeleton.parents, offsets, world, self.root_positions), world

    def sampled(self, frames: Floats, fps: float) -> "Motion":
        """The poses at fractional `frames` (N,), held past the ends, as a motion at `fps`."""
        return replace(
            self,
            rotations=rot.normalize(interpolate(rot.make_continuous(self.rotations), frames)),
            root_positions=interpolate(self.root_positions, frames),
            fps=fps,
            translations=None if self.translations is None else interpolate(self.translations, frames),
            contacts=None if self.contacts is None else np.clip(interpolate(self.contacts, frames), 0, 1),
        )

    def resampled(self, fps: float, count: int | None = None) -> "Motion":
        """The same motion at another rate, with `count` frames or as many as keep its duration."""
        if count is None:
            count = round((len(self) - 1) * fps / self.fps) + 1
        if fps == self.fps and count == len(self):
            return self
        return self.sampled(np.arange(count) * (self.fps / fps), fps)


def network_frames(count: int, fps: float) -> tuple[Floats, float]:
    """The fractional frames at `NETWORK_FPS` that cover `count` frames, and the blur in frames to apply first.

    With that blur, frames that are skipped still average out noise.
    """
    step = fps / NETWORK_FPS
    return np.arange(int(np.ceil((count - 1) / step - 1e-6)) + 1) * step, 0.4 * np.sqrt(max(step**2 - 1, 0))
