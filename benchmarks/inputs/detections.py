"""Our detections of real videos, kept between runs, since detecting costs more than capturing."""

import hashlib
import os
from pathlib import Path

from ... import read_footage
from ...formats.keypoints.saved import write_keypoints
from ...jobs.capture.detect import detect
from ...motion.footage.keypoints import Footage
from ...scripts.build_zip import ROOT

_DETECTOR = (
    "jobs/capture/detect.py",
    "formats/video/decoding.py",
    "formats/video/pictures.py",
    "models/detection/*.py",
    "models/weights/mediapipe/*.onnx",
    "models/weights/lifter.onnx",  # It judges which way a person faces.
)


def cache_folder() -> Path:
    folder = Path(os.environ.get("MOTIONWRIGHT_BENCH_CACHE") or ROOT / "build" / "bench-cache")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def digest(*files: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def saved_keypoints(video: Path) -> Path:
    """A file as `--save-keypoints` writes it. It is made anew when the detector's code or weights change."""
    detector = sorted(path for pattern in _DETECTOR for path in ROOT.glob(pattern))
    file = cache_folder() / f"{video.stem}-{digest(video, *detector)}.json"
    if not file.exists():
        write_keypoints(file, detect(video))
    return file


def detected(video: Path) -> Footage:
    """The most prominent person, as `detect_footage` gives them."""
    return read_footage(saved_keypoints(video))
