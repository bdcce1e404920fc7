"""A video's size, rate and length, from the header of an MP4, MOV, AVI, MKV or WebM file. Nothing is decoded."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ..motion.rates import NTSC_RATES

VIDEO_SUFFIXES = frozenset({".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm"})

_USUAL_RATES = (*NTSC_RATES, 10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 120, 240)
_HEADER_BYTES = 1 << 20
_MOST_BOXES = 10_000


@dataclass(frozen=True)
class VideoHeader:
    """Attributes:
    size: Width and height in pixels, as a player shows it.
    fps: The mean rate, if the header gives it.
    frames: The number of frames, if the header gives it.
    """

    size: tuple[int, int]
    fps: float | None
    frames: int | None


def read_video_header(path: Path) -> VideoHeader | None:
    """None if the file is no video that can be read."""
    header: VideoHeader | None
    try:
        with path.open("rb") as file:
            start = file.read(_HEADER_BYTES)
            if start.startswith(b"RIFF"):
                header = _read_avi(start)
            elif start.startswith(b"\x1aE\xdf\xa3"):
                header = _read_matroska(start)
            else:
                header = _read_mp4(file)
    except (OSError, ValueError, LookupError, struct.error, ArithmeticError):
        return None
    return header if header and min(header.size) > 0 else None


def nominal_rate(fps: float) -> float:
    """The usual rate that a measured one stands for, or the measured one if it is near none."""
    nearest = min(_USUAL_RATES, key=lambda rate: abs(rate - fps))
    return float(nearest) if abs(nearest - fps) < 0.003 * fps else round(fps, 3)


def _read_mp4(file: IO[bytes]) -> VideoHeader | None:
    def boxes(span: tuple[int, int], name: bytes) -> Iterator[tuple[int, int]]:
        position, end = span
        for _ in range(_MOST_BOXES):
            if position + 8 > end:
                return
            file.seek(position)
            size, kind = struct.unpack(">I4s", file.read(8))
            size = struct.unpack(">Q", file.read(8))[0] if size == 1 else size or end - position
            if kind == name:
                yield file.tell(), min(position + size, end)
            position += max(size, 8)

    def content(span: tuple[int, int], *names: bytes) -> bytes:
        for name in names:
            span = next(boxes(span, name), (0, 0))
        file.seek(span[0])
        return file.read(max(0, min(span[1] - span[0], 16 * _HEADER_BYTES)))

    for track in boxes(next(boxes((0, file.seek(0, io.SEEK_END)), b"moov"), (0, 0)), b"trak"):
        if content(track, b"mdia", b"hdlr")[8:12] != b"vide":
            continue
        width, height = struct.unpack_from(">HH", content(track, b"mdia", b"minf", b"stbl", b"stsd"), 40)
        cosine, sine = struct.unpack(">ii", content(track, b"tkhd")[-44:-36])  # The display matrix's first row.
        media = content(track, b"mdia", b"mdhd")
        (ticks_a_second,) = struct.unpack_from(">I", media, 20 if media[0] else 12)
        runs = list(struct.iter_unpack(">II", content(track, b"mdia", b"minf", b"stbl", b"stts")[8:]))
        frames, ticks = sum(count for count, _ in runs), sum(count * step for count, step in runs)
        fps = nominal_rate(frames * ticks_a_second / ticks) if ticks else None
        return VideoHeader((height, width) if abs(sine) > abs(cosine) else (width, height), fps, frames or None)
    return None


def _read_avi(start: bytes) -> VideoHeader:
    width, height = struct.unpack_from("<II", start, start.index(b"avih") + 40)
    scale, rate, _, frames = struct.unpack_from("<4I", start, start.index(b"vids") + 20)
    return VideoHeader((width, height), nominal_rate(rate / scale), frames or None)


_SEGMENT, _INFO, _TRACKS, _TRACK, _VIDEO = 0x18538067, 0x1549A966, 0x1654AE6B, 0xAE, 0xE0
_WIDTH, _HEIGHT, _FRAME_NANOSECONDS, _DURATION, _TICK_NANOSECONDS = 0xB0, 0xBA, 0x23E383, 0x4489, 0x2AD7B1


def _read_matroska(start: bytes) -> VideoHeader | None:
    segment = dict(_elements(dict(_elements(start))[_SEGMENT]))
    for _, entry in _elements(segment[_TRACKS]):
        track = dict(_elements(entry))
        if _VIDEO not in track:
            continue
        video, info = dict(_elements(track[_VIDEO])), dict(_elements(segment.get(_INFO, b"")))
        size = int.from_bytes(video[_WIDTH]), int.from_bytes(video[_HEIGHT])
        step = int.from_bytes(track.get(_FRAME_NANOSECONDS, b""))
        frames = None
        if step and (duration := info.get(_DURATION)):
            tick = int.from_bytes(info.get(_TICK_NANOSECONDS, b"")) or 1_000_000
            frames = round(struct.unpack(">f" if len(duration) == 4 else ">d", duration)[0] * tick / step)
        return VideoHeader(size, nominal_rate(1e9 / step) if step else None, frames)
    return None


def _elements(data: bytes) -> Iterator[tuple[int, bytes]]:
    """EBML's (id, content) pairs. The leading zeros of an id or a size say how many more bytes it has."""
    position = 0
    while position < len(data) - 1:
        size_at = position + 9 - data[position].bit_length()
        if size_at >= len(data):
            return
        length = 9 - data[size_at].bit_length()
        size = int.from_bytes(data[size_at : size_at + length]) & ((1 << 7 * length) - 1)
        is_open_ended = size == (1 << 7 * length) - 1
        end = len(data) if is_open_ended else size_at + length + size
        yield int.from_bytes(data[position:size_at]), data[size_at + length : end]
        position = end
