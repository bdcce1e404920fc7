"""How much input is taken. docs/limits.md states the same figures, and a test keeps the two alike."""

from ...motion.errors import MotionwrightError

MAX_FILE_BYTES = 2 << 30
MAX_NESTING = 100
MAX_FRAMES = 1_000_000
"""Of a motion: over two hours at 120 fps."""
MAX_HOURS = 2
MAX_FOOTAGE_FRAMES = MAX_HOURS * 3600 * 240
MIN_FPS, MAX_FPS = 1.0, 2000.0
MAX_CROWD = 100
MAX_POINTS = 1000
MAX_JOINTS = 2000
MAX_CONCAVE_CORNERS = 10_000
MAX_PIXELS = 8192 * 8192
MAX_VALUE = 1e9
"""Of a position or an angle, in any unit. A larger one is damage, and its powers would overflow."""
FREE_GROWTH, MAX_GROWTH = 16_000_000, 32


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise MotionwrightError(f"{name} unpacks to over {MAX_FILE_BYTES >> 30} GB. Split the take.")


def check_growth(made: int, given: int) -> None:
    """Call before filling in what a file leaves out, so that a small one cannot take all the memory.

    Args:
        made: How many numbers there would be.
        given: How many the file holds.
    """
    if made > FREE_GROWTH + MAX_GROWTH * given:
        raise MotionwrightError(
            f"The file is nearly all gaps: filling them would make {made:,} numbers. "
            "Check its frame numbers and its columns, or split it."
        )


def check_frames(count: int) -> None:
    """For a motion."""
    if count > MAX_FRAMES:
        raise MotionwrightError(f"It spans {count:,} frames, and the limit is {MAX_FRAMES:,}. Split it.")


def check_footage_frames(count: int, fps: float | None = None) -> None:
    if count > (MAX_FOOTAGE_FRAMES if fps is None else min(MAX_FOOTAGE_FRAMES, MAX_HOURS * 3600 * fps + 1)):
        raise MotionwrightError(
            f"The footage spans {count:,} frames, which is over the limit of {MAX_HOURS} hours. "
            "Split it, or check its frame numbers and rate."
        )


def check_crowd(count: int, most: int = MAX_CROWD) -> None:
    if count > most:
        raise MotionwrightError(f"One frame has {count} people, over the limit of {most}. Crop the footage.")
