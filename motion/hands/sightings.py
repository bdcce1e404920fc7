"""One hand's keypoints, without those that cannot be the hand's."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..footage.keypoints import HAND_POINTS, Keypoints
from ..math.signals import fill_gaps, interpolate, smooth
from ..motion import NETWORK_FPS, network_frames
from .hand import MIRROR

FEWEST_POINTS = 8
_LEAST_CONFIDENCE = 0.08
_LEAST_MEAN_CONFIDENCE = 0.18  # OpenPose answers for a hidden hand too, with scores below this.
_LEAST_PIXELS = 2.5  # from the hand's middle to its points, root mean square
_FURTHEST = 4.0  # from the body's wrist to the hand's middle, in the same measure


@dataclass(frozen=True, eq=False)
class HandSightings:
    """A left hand, or a right one in a mirrored picture.

    Attributes:
        rays: (T, 21, 2) pixels from the picture's middle, over the focal length.
        depth: (T, 21) in the same unit, from any origin; NaN where the detector gives none.
        confidence: (T, 21); 0 where the point was not seen.
    """

    rays: Floats
    depth: Floats
    confidence: Floats

    def __len__(self) -> int:
        return len(self.rays)

    @property
    def in_view(self) -> Bools:
        """(T,)."""
        return self.confidence.any(axis=-1)

    def at(self, frames: slice | Ints) -> "HandSightings":
        return HandSightings(self.rays[frames], self.depth[frames], self.confidence[frames])

    def mirrored(self) -> "HandSightings":
        return HandSightings(self.rays * MIRROR[:2], self.depth, self.confidence)

    def at_network_rate(self, fps: float) -> "HandSightings":
        """From `fps` to 30, so that the last frame is covered."""
        if fps == NETWORK_FPS:
            return self
        frames, blur = network_frames(len(self), fps)

        def resample(values: Floats, known: Bools) -> tuple[Floats, Bools]:
            bridged = fill_gaps(np.where(known, values, 0), known)
            cover = interpolate(smooth(known.astype(np.float32), blur), frames)
            return interpolate(smooth(bridged, blur), frames), cover > 0.3

        seen = self.confidence > 0
        confidence, kept = resample(self.confidence, seen)
        depth, has_depth = resample(self.depth, seen & np.isfinite(self.depth))
        kept &= np.count_nonzero(kept, axis=-1)[:, None] >= FEWEST_POINTS
        rays, _ = resample(self.rays, seen[..., None])
        return HandSightings(rays, np.where(has_depth, depth, np.nan), np.clip(confidence, _LEAST_CONFIDENCE, 1) * kept)


def sight_hand(person: Keypoints, side: str, size: tuple[int, int], focal: float) -> HandSightings:
    """The person's hand at the footage's rate. Each frame is judged alone, so this serves live capture too."""
    found = person.select((*HAND_POINTS[side], f"{side}_wrist"))
    seen = (found.confidence > _LEAST_CONFIDENCE) & np.isfinite(found.pixels).all(axis=-1)
    pixels, confidence = np.where(seen[..., None], found.pixels, 0), np.where(seen, found.confidence, 0)
    if HAND_POINTS[side][0] not in person.names:  # BODY_135 has one wrist for the body and the hand.
        pixels[:, 0], confidence[:, 0], seen[:, 0] = pixels[:, -1], confidence[:, -1], seen[:, -1]
    wrist, has_wrist = pixels[:, -1], seen[:, -1]
    pixels, confidence, seen = pixels[:, :-1], confidence[:, :-1], seen[:, :-1]

    count = np.maximum(seen.sum(axis=1), 1)
    middle = pixels.sum(axis=1) / count[:, None]
    spread = np.sqrt(np.sum(seen[..., None] * (pixels - middle[:, None]) ** 2, axis=(1, 2)) / count)
    usable = (count >= FEWEST_POINTS) & (confidence.sum(axis=1) > _LEAST_MEAN_CONFIDENCE * count)
    usable &= (spread > _LEAST_PIXELS) & ~(has_wrist & (np.linalg.norm(middle - wrist, axis=-1) > _FURTHEST * spread))

    rays = (pixels - np.array(size) / 2) / focal * (1 if side == "left" else MIRROR[:2])
    depth = np.full_like(confidence, np.nan) if found.depth is None else found.depth[:, :-1] / focal
    depth[~(np.abs(depth) > 0).any(axis=1)] = np.nan  # Files that have no depth may say 0.
    return HandSightings(*(part.astype(np.float32) for part in (rays, depth, confidence * usable[:, None])))
