"""Frames as people type them: `0-9,40,55`."""

import re

from ..errors import MotionwrightError

_MOST_FRAMES = 1_000_000
_PART = re.compile(r"(-?[0-9]{1,9})(?:\s*-\s*(-?[0-9]{1,9}))?")


def parse_frames(text: str) -> list[int]:
    """The frames in order, each once. A range includes both of its ends, and frames may be negative."""
    frames: set[int] = set()
    listed = 0  # repeats too, which take as long
    for part in map(str.strip, text.strip().removesuffix(",").split(",")):
        match = _PART.fullmatch(part)
        if not match:
            raise MotionwrightError(f"{part!r} is no whole frame or range of frames; write them as in 0-9,40,55.")
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise MotionwrightError(f"The range {part} runs backwards; write it as {last}-{first}.")
        listed += last - first + 1
        if listed > _MOST_FRAMES:
            raise MotionwrightError(f"With {part} there are over {_MOST_FRAMES:,} frames; list fewer.")
        frames.update(range(first, last + 1))
    return sorted(frames)
