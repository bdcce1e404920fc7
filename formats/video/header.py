"""A video's size, rate and length, from the header of an MP4, MOV, AVI, MKV or WebM file. Nothing is decoded."""

import io
import math
import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from ...motion.rates import NTSC_RATES
from ..io.limits import MAX_FPS

VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".3gp", ".avi", ".mkv", ".webm"}
    | {".mts", ".m2ts", ".ts", ".mpg", ".mpeg", ".wmv", ".flv", ".ogv", ".mxf", ".dv", ".gif"}
)
VIDEO_SIGNATURE = rb"....(ftyp|moov)|RIFF....AVI |\x1aE\xdf\xa3"
"""How the files that have a header start."""

_USUAL_RATES = (*NTSC_RATES, 10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 120, 240)
_HEADER_BYTES = 1 << 20
_MOST_BOXES = 10_000


@dataclass(frozen=True)
class VideoHeader:
    """Attributes:
    size: Width and height in pixels, as a player shows it.
    fps: The mean rate, if the header gives it.
    frames: The number of frames, if the header gives it.
    turns: The quarter turns, clockwise, that a player gives its pictures: a phone's mark in an MP4 or MOV file.
    """

    size: tuple[int, int]
    fps: float | None
    frames: int | None
    turns: int = 0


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
    if header is None or not 0 < min(header.size) <= max(header.size) < 1 << 16:
        return None
    return header if header.fps is None or 0 < header.fps <= MAX_FPS else replace(header, fps=None)


def is_video(path: Path) -> bool:
    """Whether a file claims to be a video, by its name or by how it starts."""
    if not os.path.isfile(path):
        return path.suffix.lower() in VIDEO_SUFFIXES and not os.path.isdir(path)
    return path.suffix.lower() in VIDEO_SUFFIXES or has_video_signature(path)


def has_video_signature(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return bool(re.match(VIDEO_SIGNATURE, file.read(12), re.DOTALL))
    return False


def is_cut_off(path: Path) -> bool:
    """Whether an MP4, MOV, AVI, MKV or WebM file is shorter than it says it is."""
    length, position = path.stat().st_size, 0
    with suppress(struct.error, IndexError), path.open("rb") as file:
        while position < length:
            file.seek(position)
            start = file.read(16)
            size, kind = struct.unpack_from(">I4s", start)
            if start.startswith(b"RIFF"):
                kind, size = b"RIFF", 8 + int.from_bytes(start[4:8], "little")
                size = 0 if size >= 1 << 32 else size  # written to a pipe, with no size
            elif start.startswith((b"\x1aE\xdf\xa3", _SEGMENT.to_bytes(4))):
                kind, size = b"EBML", _element_at(start, 0)[2] or 0
            elif size == 1:
                (size,) = struct.unpack_from(">Q", start, 8)
            if size < 8 or not kind.isalnum():
                return False
            position += size
            if position > length:  # Cameras append data of their own, which may look like anything.
                return kind in (b"RIFF", b"EBML", b"mdat", b"moov", b"moof")
    return False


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
        turns = round(math.atan2(sine, cosine) / (math.pi / 2)) % 4
        return VideoHeader((height, width) if turns % 2 else (width, height), fps, frames or None, turns)
    return None


def _read_avi(start: bytes) -> VideoHeader:
    width, height = struct.unpack_from("<II", start, start.index(b"avih") + 40)
    scale, rate, _, frames = struct.unpack_from("<4I", start, start.index(b"vids") + 20)
    return VideoHeader((width, height), nominal_rate(rate / scale), frames or None)


_SEGMENT, _INFO, _TRACKS, _VIDEO = 0x18538067, 0x1549A966, 0x1654AE6B, 0xE0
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
    """EBML's (id, content) pairs."""
    position: int | None = 0
    while position is not None and position < len(data) - 1:
        try:
            name, first, position = _element_at(data, position)
        except IndexError:
            return
        yield name, data[first:position]


def _element_at(data: bytes, position: int) -> tuple[int, int, int | None]:
    """An id, and where its content starts and ends; None if it is open-ended.

    The leading zeros of an id or a size say how many more bytes it has.
    """
    size_at = position + 9 - data[position].bit_length()
    length = 9 - data[size_at].bit_length()
    first, most = size_at + length, (1 << 7 * length) - 1
    size = int.from_bytes(data[size_at:first]) & most
    return int.from_bytes(data[position:size_at]), first, None if size == most else first + size
