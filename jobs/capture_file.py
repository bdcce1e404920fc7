"""Capture from a keypoint file: reading and capturing as one task, for the command line and the child process."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..formats.keypoints import read_footage
from .capture import CaptureOptions, CaptureResult, capture
from .progress import Progress, silent


@dataclass(frozen=True)
class KeypointSource:
    """A keypoint file or folder, and what the user knows better than it does. See `read_footage`."""

    path: Path
    fps: float | None = None
    size: tuple[int, int] | None = None
    layout: str | None = None
    person: int | Literal["all"] | None = None
    view: int | None = None


def capture_file(
    source: KeypointSource, options: CaptureOptions, progress: Progress = silent
) -> tuple[CaptureResult, Path | None]:
    """The capture, and the video that lies beside the keypoints."""
    progress(0.0, "Reading keypoints")
    footage = read_footage(
        source.path, fps=source.fps, size=source.size, layout=source.layout, person=source.person, view=source.view
    )
    return capture(footage, options, lambda share, step: progress(0.1 + 0.9 * share, step)), footage.video
