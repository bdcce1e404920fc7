"""Capture: 2D keypoints in, motion on the floor and a matching camera out."""

from dataclasses import dataclass
from pathlib import Path

from ..motion.camera import Camera
from ..motion.keypoints import Footage
from ..motion.motion import Motion
from ..motion.smpl import HEIGHT
from .progress import Progress, silent


@dataclass(frozen=True, kw_only=True)
class CaptureOptions:
    """Attributes:
    focal: Focal length in pixels; None estimates it.
    height: The person's height in metres, which sets the scale of the scene.
    refine: Fit the lifted figure to the keypoints.
    lock_feet: Hold planted feet still.
    provider: An onnxruntime execution provider; None takes the best present.
    models: A folder of networks to use in place of the shipped ones.
    """

    focal: float | None = None
    height: float = HEIGHT
    refine: bool = True
    lock_feet: bool = True
    provider: str | None = None
    models: Path | None = None


@dataclass(frozen=True, eq=False)
class CaptureResult:
    """Attributes:
    motions: One per person, with the footage's rate and number of frames, on SMPL-layout skeletons fitted to them.
    camera: The camera through which the motions lie over the footage.
    notes: Sentences for the user on what was done and assumed.
    """

    motions: tuple[Motion, ...]
    camera: Camera
    notes: tuple[str, ...]


def capture(footage: Footage, options: CaptureOptions | None = None, progress: Progress = silent) -> CaptureResult:
    raise NotImplementedError
