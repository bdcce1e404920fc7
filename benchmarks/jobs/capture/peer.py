"""The peer, mediapipe itself, in an environment of its own. Its results and our detections are kept under build/."""

import hashlib
import pickle
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ....formats.io.atomic import atomic_path
from ....formats.keypoints.detections import Detections
from ....jobs.capture.detect import detect
from ....motion.arrays import Floats
from ....scripts.build_zip import ROOT
from ....scripts.detectors import WHEEL
from ...report import Skipped, shared_folder

_ENVIRONMENT, _RESULTS = ROOT / "build" / "peer", ROOT / "build" / "peer-results"
# What its pose and hands need. The rest, such as jax, is for its language models.
_NEEDS = (
    "numpy<2",
    "protobuf>=4.25.3,<5",
    "absl-py",
    "attrs",
    "flatbuffers",
    "matplotlib",
    "opencv-python-headless<4.12",
)
_DETECTION_CODE = (
    "models/detection/*.py",
    "jobs/capture/detect.py",
    "formats/video/decoding.py",
    "formats/video/pictures.py",
)


@dataclass(frozen=True, eq=False)
class PeerResult:
    """`pixels` (T, K, 2), `visibility` (T, K) and `world` (T, K, 3) in metres, NaN where it found nothing."""

    pixels: Floats
    visibility: Floats
    world: Floats
    seconds: float


@dataclass(frozen=True, eq=False)
class HandVideo:
    """One camera's view of a hand: our detections, and the peer's `pixels` and `world`."""

    path: Path
    size: tuple[int, int]
    fps: float
    ours: Detections
    peer_pixels: Floats
    peer_world: Floats


def run_peer(kind: Literal["pose", "hands"], videos: Sequence[Path], *, afresh: bool = False) -> list[PeerResult]:
    """`afresh` runs it even on videos that it has seen, for times that compare with this run's."""
    _RESULTS.mkdir(parents=True, exist_ok=True)
    script = Path(__file__).with_name("peer_script.py")
    files = {video: _RESULTS / f"{kind}-{_digest(video, script)}.npz" for video in videos}
    if wanted := [str(path) for pair in files.items() if afresh or not pair[1].exists() for path in pair]:
        subprocess.run([_python(), "-P", str(script), kind, *wanted], check=True, capture_output=True)
    return [PeerResult(**np.load(file)) for file in files.values()]


def our_detections(video: Path) -> Detections:
    """They are made anew when the code that makes them changes."""
    _RESULTS.mkdir(parents=True, exist_ok=True)
    code = sorted(path for pattern in _DETECTION_CODE for path in ROOT.glob(pattern))
    file = _RESULTS / f"ours-{_digest(video, *code)}.pickle"
    if not file.exists():
        with atomic_path(file) as partial:
            partial.write_bytes(pickle.dumps(detect(video)))
    return pickle.loads(file.read_bytes())


def hand_videos() -> list[HandVideo]:
    videos = sorted((shared_folder() / "real" / "video" / "handpose3d" / "media").glob("*.mp4"))
    found = []
    for video, peer in zip(videos, run_peer("hands", videos), strict=True):
        ours = our_detections(video)
        assert ours.size and ours.fps
        found.append(HandVideo(video, ours.size, ours.fps, ours, peer.pixels, peer.world))
    return found


def _digest(*files: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def _python() -> str:
    python = str(_ENVIRONMENT / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    if not (_ENVIRONMENT / ".ready").exists():
        base = sys.executable if sys.version_info < (3, 13) else shutil.which("python3.11")
        if base is None:
            raise Skipped(f"the peer, {WHEEL}, needs Python 3.11")
        subprocess.run([base, "-m", "venv", _ENVIRONMENT], check=True)
        for wanted in (_NEEDS, ("--no-deps", WHEEL)):
            subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", *wanted], check=True)
        (_ENVIRONMENT / ".ready").touch()
    return python
