"""Write pictures as a video with the quirks of real ones, for tests and benchmarks."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import count
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

_TICKS = 30_000  # a second
_QUALITY = {"libx264": {"preset": "superfast", "crf": "18"}, "libvpx": {"crf": "18"}}


def write_video(
    path: Path,
    pictures: Iterable[NDArray[np.uint8]],
    fps: float = 30,
    *,
    seconds: Sequence[float] | None = None,
    turns: int = 0,
    mirrored: bool = False,
    codec: str = "libx264",
    streamable: bool = False,
) -> Path:
    """Write (height, width, 3) pictures, which a player will show as they are given.

    Args:
        seconds: The time of each, in place of a steady `fps`.
        turns: They are stored turned by so many quarters, with a mark to turn them back, as a phone does.
        mirrored: Likewise, for a flip.
        streamable: An MP4's index goes before its pictures.
    """
    rate = Fraction(fps).limit_denominator(1001)
    tick = 1 / rate if seconds is None else Fraction(1, _TICKS)
    with av.open(str(path), "w", options={"movflags": "faststart"} if streamable else {}) as container:
        stream = container.add_stream(codec, rate, _QUALITY.get(codec, {}))
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.time_base = tick
        stream.codec_context.thread_count = 2  # Otherwise the pictures depend on how many cores encode them.
        if turns or mirrored:
            stream.set_display_rotation(90 * turns, hflip=mirrored)
        times = count() if seconds is None else (round(time * _TICKS) for time in seconds)
        for time, picture in zip(times, pictures, strict=False):
            stored = np.rot90(picture[:, ::-1] if mirrored else picture, -turns)
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(stored), "rgb24")
            if not stream.codec_context.is_open:
                stream.codec_context.width, stream.codec_context.height = frame.width, frame.height
            frame.pts, frame.time_base = time, tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path
