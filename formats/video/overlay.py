"""Write a video with keypoints drawn over it, to check what was tracked and who has which number."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...motion.arrays import Floats
from ...motion.footage.keypoints import Footage, Keypoints
from ..io.atomic import atomic_path
from .decoding import Video, import_av
from .pictures import Picture

_LONGEST_SIDE = 1280
_LEFT, _RIGHT, _MIDDLE = (255, 150, 30, 255), (40, 190, 255, 255), (255, 255, 255, 255)
_CHAINS = (
    ("nose", "{}_eye", "{}_ear"),
    ("{}_wrist", "{}_elbow", "{}_shoulder", "{}_hip", "{}_knee", "{}_ankle", "{}_heel", "{}_big_toe", "{}_ankle"),
    *(tuple(f"{{}}_hand_{point}" for point in (0, *range(knuckle, knuckle + 4))) for knuckle in range(1, 21, 4)),
)
_BONES = (
    *(
        (start.format(side), end.format(side), colour)
        for side, colour in (("left", _LEFT), ("right", _RIGHT))
        for chain in _CHAINS
        for start, end in pairwise(chain)
    ),
    *((f"left_{part}", f"right_{part}", _MIDDLE) for part in ("shoulder", "hip")),
)
# Each digit as one stroke through the six corners of a figure eight, which are numbered row by row.
_DIGITS = ("01540", "15", "013245", "0132354", "02315", "102354", "104532", "015", "2015423", "320154")


def write_overlay(path: Path, video: Video, footage: Footage, progress: Callable[[float], None]) -> None:
    """An H.264 MP4 at the footage's rate: left in orange, right in blue, and numbers if there are several people."""
    av = import_av()
    shrink = min(_LONGEST_SIDE / max(video.display.size), 1)
    width, height = (2 * max(round(side * shrink / 2), 1) for side in video.display.size)
    scale, count = np.divide((width, height), footage.size), len(footage.people[0])
    with atomic_path(path) as partial, av.open(f"file:{partial}", "w", "mp4") as container:
        rate = Fraction(footage.fps).limit_denominator(1001)
        stream = container.add_stream("libx264", rate, {"preset": "veryfast", "crf": "21"}, width=width, height=height)
        # Another tracker counts the pictures, where ours counts time.
        for frame, picture in zip(range(count), _on_frames(video, by_time=count == video.frame_count), strict=False):
            progress(frame / count)
            canvas = picture.shown((width, height))
            for number, person in enumerate(footage.people):
                _draw_person(canvas, person, frame, scale, str(number) * (len(footage.people) > 1))
            container.mux(stream.encode(av.VideoFrame.from_ndarray(canvas, "rgba")))
        container.mux(stream.encode())


def _on_frames(video: Video, *, by_time: bool) -> Iterator[Picture]:
    """A picture for each frame: the nearest in time, or else each picture once."""
    frame, last = 0, None
    for picture in video.pictures():
        while last and by_time and frame < (last.frame + picture.frame) / 2:
            frame += 1
            yield last
        if not by_time:
            yield picture
        last = picture
    if last:
        yield from [last] * (video.frame_count - frame) * by_time


def _draw_person(canvas: NDArray[np.uint8], person: Keypoints, frame: int, scale: Floats, label: str) -> None:
    pixels = person.pixels[frame] * scale
    seen = {name: pixels[index] for index, name in enumerate(person.names) if person.confidence[frame, index] > 0}
    for start, end, colour in _BONES:
        if start in seen and end in seen:
            _draw_line(canvas, seen[start], seen[end], colour, 2 if "_hand_" in start else 4)
    if seen:
        top = np.maximum(min(seen.values(), key=lambda point: point[1]) - (8, 70), 4)
        for place, digit in enumerate(label):
            corners = [
                top + 14 * np.array([int(each) % 2 + 1.7 * place, int(each) // 2]) for each in _DIGITS[int(digit)]
            ]
            for colour, thickness in (((0, 0, 0, 255), 8), (_MIDDLE, 4)):
                for stroke in pairwise(corners):
                    _draw_line(canvas, *stroke, colour, thickness)


def _draw_line(canvas: NDArray[np.uint8], start: Floats, end: Floats, colour: Sequence[int], thickness: int) -> None:
    steps = min(int(np.abs(end - start).max()), 4 * _LONGEST_SIDE) + 2
    nib = np.indices((thickness, thickness)).reshape(2, -1).T - thickness // 2
    dots = (np.linspace(start, end, steps).round().astype(int)[:, None] + nib).reshape(-1, 2)
    x, y = dots[((dots >= 0) & (dots < canvas.shape[1::-1])).all(axis=1)].T
    canvas[y, x] = colour
