"""The four networks: two that find people and palms, and two that read a crop's keypoints."""

from pathlib import Path
from typing import NamedTuple

from ...motion.errors import MotionwrightError
from ..runtime import SHIPPED, Network, load_network

VERSION = 1
_FOLDER = "mediapipe"


class Detectors(NamedTuple):
    person: Network
    body: Network
    palm: Network
    hand: Network


def load_detectors(provider: str | None = None, models: Path | None = None) -> Detectors:
    names = [f"{_FOLDER}/{name}" for name in Detectors._fields]
    if not all(any(place and (place / f"{name}.onnx").exists() for place in (models, SHIPPED)) for name in names):
        raise MotionwrightError(
            "The networks that find people in video are missing; install Motionwright again, or run `make detectors` "
            "in a checkout. Keypoint files work without them."
        )
    return Detectors(*(load_network(name, VERSION, provider, models) for name in names))
