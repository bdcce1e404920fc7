"""Keypoint files from pose trackers, recognised by their content. See docs/keypoints.md."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from .layouts import LAYOUT_NAMES

if TYPE_CHECKING:
    from ...motion.footage.keypoints import Footage

__all__ = ["LAYOUT_NAMES", "read_footage"]


def read_footage(
    path: Path,
    *,
    fps: float | None = None,
    size: tuple[int, int] | None = None,
    layout: str | None = None,
    person: int | Literal["all"] | None = None,
    view: int | None = None,
) -> "Footage":
    """The tracked people in a keypoint file, a folder, or the sequence that a one-frame file belongs to.

    Args:
        path: The file or folder.
        fps: Frames a second; None takes the file's or its video's, else guesses.
        size: The picture's width and height in pixels; None likewise.
        layout: One of `LAYOUT_NAMES`; None infers it.
        person: Counts from 0 in order of prominence. None is 0; "all" is everybody.
        view: The camera's number, in a file that holds several; None takes the first.
    """
    # Blender lists the layouts at start-up, which must not wait for numpy.
    from .footage import assemble_footage
    from .sources import read_source

    return assemble_footage(read_source(Path(path), view), Path(path), fps, size, layout, person)
