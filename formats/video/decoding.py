"""Decode a video with PyAV: its pictures, upright, each with its time on one steady rate."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ...motion.rates import usual_rate
from ...motion.threads import thread_limit
from ..io.limits import MAX_PIXELS, check_footage_frames
from ..io.text import read_bytes
from .header import has_video_signature, is_cut_off, nominal_rate
from .pictures import Display, Picture

# Only files that hold their own pictures. FFmpeg would also follow a playlist to other files, or draw a text file.
_OPTIONS = {
    "format_whitelist": "mov,matroska,avi,mpegts,mpeg,mpegvideo,asf,flv,ogg,mxf,dv,gif,h264,hevc,m4v,ivf",
    "protocol_whitelist": "file",
}
_STEADY = 0.25  # frames by which a picture's time may stray, in a video of one rate
_SAME_RATE = 0.03
_MOST_STRETCH = 8  # of a pixel; anamorphic lenses reach 2
_LEAST_WHOLE = 0.9  # the share of its pictures that a damaged video must still give


@dataclass(frozen=True, eq=False)
class Video:
    """Attributes:
    fps: The rate of its frames. Where pictures come at a varying rate, the usual one.
    times: (N,) of its pictures, in seconds, in order.
    frames: (N,) the same in frames from the first: 0, 1, 2... unless the rate varies.
    """

    path: Path
    display: Display
    fps: float
    times: Floats
    frames: Floats

    @property
    def frame_count(self) -> int:
        return round(float(self.frames[-1])) + 1

    @property
    def is_steady(self) -> bool:
        return bool(np.all(np.diff(self.frames) == 1))

    def pictures(self) -> Iterator[Picture]:
        """In order. A few that cannot be decoded are passed over."""
        count, last = 0, -1
        with _opened(self.path) as (container, stream):
            # An AVI file has no times of showing, and FFmpeg's guesses at them may be out of order.
            is_timed = container.format.name != "avi"
            for decoded in _decode(container, stream):
                index = last + 1
                if is_timed and decoded.pts is not None:
                    index = max(index, int(np.searchsorted(self.times, decoded.time - 1e-6)))
                if index < len(self.times):
                    count, last = count + 1, index
                    yield Picture(decoded, self.display, float(self.frames[index]))
        if count < _LEAST_WHOLE * len(self.times) - 2:
            raise MotionwrightError(
                f"{self.path.name} is damaged or cut off: only {count} of its {len(self.times)} frames can be decoded. "
                "Copy or export it again."
            )


def open_video(path: Path) -> Video:
    """Read a video's timing, which takes no decoding, and refuse one that is no video or is not whole."""
    with _opened(path) as (container, stream):
        stated = float(stream.guessed_rate or stream.average_rate or 30)
        rate = max(stated, 1)
        check_footage_frames(int((container.duration or 0) / 1e6 * rate), rate)
        times = _picture_times(container, stream, stated, path)
    with _opened(path) as (container, stream):
        first = next(_decode(container, stream), None)
        if first is None:
            raise MotionwrightError(f"{path.name} has no picture that can be decoded. Export it again, as H.264.")
        display = _display(first, float(stream.sample_aspect_ratio or 1))
    if len(times) < 2:
        raise MotionwrightError(f"{path.name} is one still picture, not a video. Choose a video.")
    fps, frames = _timing(times - times[0], stated)
    check_footage_frames(round(float(frames[-1])), fps)
    return Video(path, display, fps, times, frames)


def import_av() -> Any:
    try:
        import av
    except ImportError as error:
        raise MotionwrightError(
            f"Video needs PyAV, which does not load ({error}); install Motionwright again."
        ) from error
    return av


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any]]:
    """The container and its main video stream."""
    av = import_av()
    read_bytes(path, 1, limited=False)
    if is_cut_off(path):
        raise _cut_off(path)
    # Cameras write tags that are not UTF-8. From version 19 PyAV takes those, and no longer has the option.
    leniency = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}
    try:
        container = av.open(f"file:{path.absolute()}", container_options=_OPTIONS, **leniency)
    except av.FFmpegError as error:
        if has_video_signature(path):  # A recording that was never finished has no index.
            raise _cut_off(path) from error
        raise MotionwrightError(f"{path.name} is not a video. Choose one such as an MP4 or MOV file.") from error
    with container:
        moving = [each for each in container.streams.video if not each.disposition & av.stream.Disposition.attached_pic]
        if not moving:
            raise MotionwrightError(f"{path.name} is not a video: it has no pictures. Choose a file that has some.")
        stream = container.streams.best("video") if len(moving) == len(container.streams.video) else None
        stream = stream or moving[0]
        if (codec := stream.codec_context) is None:
            raise MotionwrightError(f"{path.name} is in a codec that cannot be decoded. Export it again, as H.264.")
        if codec.width * codec.height > MAX_PIXELS:
            raise MotionwrightError(
                f"{path.name} is {codec.width}x{codec.height}, over the limit of 8K. Scale it down."
            )
        codec.thread_type, codec.thread_count = "AUTO", thread_limit()
        yield container, stream


def _cut_off(path: Path) -> MotionwrightError:
    return MotionwrightError(f"{path.name} is cut off before its end. Copy, download or export it again.")


def _packets(container: Any, *streams: Any) -> Iterator[Any]:
    """As far as they can be read."""
    with suppress(import_av().FFmpegError, IndexError):  # PyAV's IndexError is of a stream that turns up midway.
        yield from (packet for packet in container.demux(*streams) if packet.size)


def _decode(container: Any, stream: Any) -> Iterator[Any]:
    damage = import_av().FFmpegError
    for packet in chain(_packets(container, stream), [None]):
        with suppress(damage):
            for decoded in stream.decode(packet):
                decoded.time_base = stream.time_base
                yield decoded


def _picture_times(container: Any, stream: Any, rate: float, path: Path) -> Floats:
    stamps, end = [], 0.0
    for packet in _packets(container):
        stamp = packet.dts if packet.pts is None or container.format.name == "avi" else packet.pts
        if stamp is not None:
            end = max(end, float((stamp + (packet.duration or 0)) * packet.time_base))
        # A phone trims a video by marking pictures as not to be shown.
        if packet.stream.index == stream.index and not packet.is_discard:
            stamps.append(stamp)
    if None in stamps:
        return np.arange(len(stamps)) / rate
    if not has_video_signature(path) and end < _LEAST_WHOLE * (container.duration or 0) / 1e6 - 0.5:
        raise _cut_off(path)
    return np.unique(stamps) * float(stream.time_base)


def _timing(seconds: Floats, stated: float) -> tuple[float, Floats]:
    """The rate, and each picture's time in frames."""
    counted = np.arange(len(seconds), dtype=float)
    mean = float(counted[-1] / seconds[-1])
    for fps in (stated, nominal_rate(mean), mean):
        if np.abs(seconds * fps - counted).max() < _STEADY:
            return fps, counted
    steps = np.diff(seconds)
    # The mean of the usual steps, since times are rounded and dropped pictures make long ones.
    usual = float(1 / steps[np.abs(np.log2(steps / np.quantile(steps, 0.5, method="lower"))) < 0.8].mean())
    fps = stated if abs(stated / usual - 1) < _SAME_RATE else usual_rate(usual, _SAME_RATE)
    return fps, seconds * fps


def _display(decoded: Any, pixel_aspect: float) -> Display:
    orientation = np.eye(2)
    if (matrix := decoded.side_data.get("DISPLAYMATRIX")) is not None:
        stated = np.frombuffer(bytes(matrix), np.int32).reshape(3, 3)[:2, :2].astype(float)
        on_side = abs(stated[0, 1]) > abs(stated[0, 0])
        orientation = np.where(stated < 0, -1.0, 1.0) * (orientation[::-1] if on_side else orientation)
    is_likely = 1 / _MOST_STRETCH <= pixel_aspect <= _MOST_STRETCH
    width, height = max(round(decoded.width * (pixel_aspect if is_likely else 1)), 1), decoded.height
    size = (height, width) if orientation[0, 0] == 0 else (width, height)
    return Display((decoded.width, decoded.height), orientation, size, {})
