"""A video's picture as a player shows it, and square crops of it at any place, size and angle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...motion.arrays import Floats


@dataclass(frozen=True, eq=False)
class Crop:
    """A square of a picture. Its own coordinates run from -0.5 to 0.5, to the right and down.

    Attributes:
        centre: (2,) in pixels.
        down: (2,) pixels from the middle of its top edge to the middle of its bottom edge.
        mirrored: It shows the picture with left and right exchanged.
    """

    centre: Floats
    down: Floats
    mirrored: bool = False

    @property
    def side(self) -> float:
        return float(np.hypot(*self.down))

    @property
    def axes(self) -> Floats:
        """(2, 2): its top edge and its left edge, as vectors in the picture."""
        right = np.array([self.down[1], -self.down[0]])
        return np.array([-right if self.mirrored else right, self.down])

    def to_picture(self, points: Floats) -> Floats:
        """Pixels (..., 2) of points in the crop's own coordinates."""
        return self.centre + points @ self.axes


@dataclass(frozen=True, eq=False)
class Display:
    """How a video's stored pictures are shown.

    Attributes:
        stored: Their width and height.
        orientation: (2, 2) of 0, 1 and -1. A stored offset times this is the shown one: a phone's rotation, or a flip.
        size: The width and height shown, in square pixels.
        scalers: PyAV's `VideoReformatter` for each size that is asked for, since making one is slow.
    """

    stored: tuple[int, int]
    orientation: Floats
    size: tuple[int, int]
    scalers: dict[tuple[int, int], Any]


class Picture:
    """One decoded picture. `frame` is its time, in frames from the first; a fraction where the rate varies."""

    def __init__(self, decoded: Any, display: Display, frame: float) -> None:
        self.frame, self.size = frame, display.size
        self._decoded, self._display = decoded, display
        self._scaled: dict[tuple[int, int], NDArray[np.uint32]] = {}

    def forget(self) -> None:
        """Free all but the decoded picture, which is small."""
        self._scaled.clear()

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        return ((points >= 0) & (points <= self.size)).all(axis=-1)

    def shown(self, size: tuple[int, int]) -> NDArray[np.uint8]:
        """(height, width, 4) RGBA of the whole picture, at this width and height."""
        orientation = self._display.orientation
        on_side = orientation[0, 0] == 0
        stored = size[::-1] if on_side else size
        pixels = self._packed(stored)[:, : stored[0]]
        across, down = orientation.sum(axis=0).astype(int)
        return _unpacked((pixels.T if on_side else pixels)[::down, ::across].copy())

    def crop(self, crop: Crop, pixels: int, *, black_outside: bool = False) -> Floats:
        """(3, pixels, pixels) RGB from 0 to 1. Past the picture's edge, the edge's colour goes on."""
        # Halving first keeps fine patterns from flickering, which sampling alone would make them do.
        shrink = 2 ** int(np.log2(max(crop.side / pixels, 1)))
        width, height = (max(side // shrink, 2) for side in self._display.stored)
        source = self._packed((width, height))

        to_stored = self._display.orientation.T * (width, height) / np.array(self.size)[:, None]
        centre = (crop.centre - np.array(self.size) / 2) @ to_stored + (width / 2 - 0.5, height / 2 - 0.5)
        steps = (np.arange(pixels, dtype=np.float32) + 0.5) / pixels - 0.5
        x, y = (
            (float(middle) + float(down) * steps)[:, None] + float(across) * steps
            for middle, across, down in zip(centre, *(crop.axes @ to_stored), strict=True)
        )
        inside = (x > -1) & (x < width) & (y > -1) & (y < height) if black_outside else True
        # In 256ths of a pixel.
        x, y = ((256 * each).clip(0, 256 * last - 257).astype(np.uint32) for each, last in ((x, width), (y, height)))
        row = source.shape[1]
        corners = ((y >> 8) * np.uint32(row) + (x >> 8)).astype(np.intp)
        x, y = x & 255, y & 255
        upper, lower = (
            _blend(source.ravel()[start:].take(corners), source.ravel()[start + 1 :].take(corners), x)
            for start in (0, row)
        )
        colours = _unpacked(_blend(upper, lower, y) * np.asarray(inside, np.uint32))
        return np.multiply(colours.transpose(2, 0, 1)[:3], np.float32(1 / 255), dtype=np.float32, order="C")

    def _packed(self, size: tuple[int, int]) -> NDArray[np.uint32]:
        """(height, width or more) of the stored picture at this size, with a pixel's RGBA in each number."""
        from av.video.reformatter import VideoReformatter

        if size not in self._scaled:
            scaler = self._display.scalers.setdefault(size, VideoReformatter())
            (plane,) = scaler.reformat(self._decoded, *size, "rgba", interpolation="AREA", threads=1).planes
            self._scaled[size] = np.frombuffer(plane, np.uint32).reshape(size[1], -1)
        return self._scaled[size]


def _unpacked(pixels: NDArray[np.uint32]) -> NDArray[np.uint8]:
    return pixels[..., None].view(np.uint8)


def _blend(first: NDArray[np.uint32], second: NDArray[np.uint32], share: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Packed pixels, `share` 256ths of the way to the second. Two colours go at once, with a byte of room each."""
    rest, alternate, half = 256 - share, np.uint32(0x00FF00FF), np.uint32(0x00800080)
    even = (first & alternate) * rest + (second & alternate) * share + half
    odd = (first >> 8 & alternate) * rest + (second >> 8 & alternate) * share + half
    return even >> 8 & alternate | odd & ~alternate
