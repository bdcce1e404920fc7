"""Capture from a keypoint file: reading and capturing as one task, for the command line and the child process."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from ..formats.keypoints import read_footage
from ..motion.errors import MotionwrightError
from ..motion.rigs.humanoid import Humanoid
from .capture import CaptureOptions, CaptureResult, capture
from .progress import Progress, silent
from .retarget import RetargetResult, retarget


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


def capture_onto(
    source: KeypointSource, options: CaptureOptions, rig: Humanoid, progress: Progress = silent
) -> tuple[RetargetResult, Path | None]:
    """One person's capture on the user's rig, with a camera through which that rig lies over the footage."""
    if source.person == "all":
        raise MotionwrightError("A rig takes one person; choose which, or capture everyone onto mannequins.")
    captured, video = capture_file(source, options, lambda share, step: progress(0.95 * share, step))
    progress(0.95, "Retargeting")
    result = retarget(captured.motions[0], rig, camera=captured.camera)
    return replace(result, notes=(*captured.notes, *result.notes)), video
