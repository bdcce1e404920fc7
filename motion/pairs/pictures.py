"""Annotations as the sampler wants them: in metres about their middle, with what else each tells about depth."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..body.collision_shapes import nearest_points
from ..body.smpl import HEIGHT
from ..footage.keypoints import BODY_POINTS
from ..footage.limbs import apparent_height
from .annotations import IN_BODY_POINTS, PAIR_POINTS, Annotations, InFront

EACH = len(PAIR_POINTS)
_WRISTS = [PAIR_POINTS.index(f"{side}_wrist") for side in ("left", "right")]
HANDS = np.array([[first, EACH + second] for first in _WRISTS for second in _WRISTS]).T
"""(2, 4) the points of the four ways in which the two can hold hands."""
_HOLDING = 0.2  # metres between wrists in the picture
_ON = 0.15  # metres from a wrist to one of the other's bones
_BONES = (("shoulder", "elbow"), ("elbow", "wrist"), ("shoulder", "hip"), ("hip", "knee"))
_OUTLINE = [[PAIR_POINTS.index(f"{side}_{end}") for end in bone] for bone in _BONES for side in ("left", "right")]
_SHAPES = 0.25  # metres between two people's nearest points, at which they may still touch
_STEP_TIME = 0.1  # seconds: a proposal goes about as far as the people do in this time


@dataclass(frozen=True, eq=False)
class Pictures:
    """N pictures, with the first rig's person first.

    Attributes:
        points: (2, 36, N) right and down from the middle of those that are seen; NaN where hidden.
        middles: (2, N) that middle, in pixels.
        scales: (N,) pixels a metre.
        swapped: (N,) whether the annotation has the people the other way round.
        travel: (2, 36, N) how far each point moves in a short time; 0 if that is unknown.
        hints: (H, 2, N) points that are in front, and those behind them; both 0 where a hint does not apply.
    """

    points: Floats
    middles: Floats
    scales: Floats
    swapped: Bools
    travel: Floats
    hints: Ints

    def __len__(self) -> int:
        return len(self.scales)

    def take(self, pictures: Ints) -> "Pictures":
        return Pictures(*(getattr(self, field.name).take(pictures, axis=-1) for field in fields(self)))

    @property
    def seen(self) -> Bools:
        """(36, N)."""
        return np.isfinite(self.points[0])

    @property
    def weights(self) -> Floats:
        """(36, N) equal for the points that are seen, with a sum of 1."""
        return (self.seen / self.seen.sum(axis=0)).astype(np.float32)

    @property
    def gaps(self) -> Floats:
        """(N,) metres that the two may be apart: none unless the picture shows air between them."""
        apart = np.hypot(*(self.points[:, :EACH, None] - self.points[:, None, EACH:]))
        return 1.5 * np.maximum(np.nanmin(apart, axis=(0, 1)) - _SHAPES, 0)

    @property
    def holds(self) -> Bools:
        """(4, N) which `HANDS` meet in the picture. A hand holds only the nearest one."""
        apart = np.nan_to_num(np.hypot(*(self.points[:, HANDS[0]] - self.points[:, HANDS[1]])), nan=np.inf)
        apart = apart.reshape(2, 2, -1)
        is_nearest = (apart == apart.min(axis=0)) & (apart == apart.min(axis=1, keepdims=True))
        return (is_nearest & (apart < _HOLDING)).reshape(4, -1)

    @property
    def grips(self) -> Bools:
        """(2, 2, N) which of each person's hands, left and right, lie over the other in the picture."""
        people = self.points.T.reshape(-1, 2, EACH, 2)
        wrists = people[:, :, _WRISTS, None, None].repeat(2, axis=-2)
        gaps = np.subtract(*nearest_points(wrists, people[:, ::-1, None, _OUTLINE]))
        return np.moveaxis(np.any(np.linalg.norm(gaps, axis=-1) < _ON, axis=-1), 0, -1)

    def to_pixels(self, points: Floats) -> Floats:
        """(N, 2, 18, 2) as in the annotations, of points (2, 36, N) as in `self.points`."""
        pixels = (points * self.scales + self.middles[:, None]).T.reshape(-1, 2, EACH, 2)
        return _in_order(pixels, self.swapped)


def prepare(
    annotations: Annotations, chosen: Ints, swapped: Bools | bool = False, hints: Sequence[InFront] = ()
) -> Pictures:
    """The `chosen` (N,) annotations, all of them usable. The frames beside them tell how the people move."""
    swapped = np.broadcast_to(swapped, len(chosen))
    pixels = _finite(annotations.pixels[chosen])
    bodies = np.full((2 * len(chosen), len(BODY_POINTS), 2), np.nan)
    bodies[:, IN_BODY_POINTS] = pixels.reshape(-1, EACH, 2)
    scales = apparent_height(bodies).reshape(-1, 2).mean(axis=1) / HEIGHT

    points, travel = (
        _in_order(each, swapped).reshape(len(chosen), -1, 2).T for each in (pixels, _travel(annotations, chosen))
    )
    middles = np.nanmean(points, axis=1)
    points, travel = (np.ascontiguousarray(each / scales, np.float32) for each in (points - middles[:, None], travel))
    return Pictures(points, middles, scales, swapped, travel, _hints(hints, annotations.numbers[chosen], swapped))


def _finite(pixels: Floats) -> Floats:
    return np.where(np.isfinite(pixels).all(axis=-1, keepdims=True), pixels, np.nan)


def _in_order(people: Floats, swapped: Bools) -> Floats:
    return np.where(swapped[:, None, None, None], people[:, ::-1], people)


def _travel(annotations: Annotations, chosen: Ints) -> Floats:
    """(N, 2, 18, 2) pixels, by the frames before and after."""
    before, after = np.maximum(chosen - 1, 0), np.minimum(chosen + 1, len(annotations) - 1)
    seconds = (annotations.numbers[after] - annotations.numbers[before]) / (annotations.fps or np.inf)
    shares = np.divide(_STEP_TIME, seconds, out=np.zeros(len(chosen)), where=seconds > 0)
    moved = _finite(annotations.pixels[after]) - _finite(annotations.pixels[before])
    return np.nan_to_num(moved * shares[:, None, None, None])


def _hints(hints: Sequence[InFront], frames: Ints, swapped: Bools) -> Ints:
    table = np.zeros((len(hints), 2, len(frames)), int)
    for rows, hint in zip(table, hints, strict=True):
        applies = True if hint.frame is None else frames == hint.frame
        rows[:] = [
            applies * ((person ^ swapped) * EACH + PAIR_POINTS.index(name))
            for person, name in (hint.front, hint.behind)
        ]
    return table
