"""The peer, mediapipe itself, in an environment of its own. Its results are kept between runs."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ....formats.keypoints.detections import Detections
from ....formats.keypoints.sources import read_source
from ....motion.arrays import Floats
from ....scripts.detectors import WHEEL
from ...inputs.detections import cache_folder, digest, saved_keypoints
from ...report import Skipped, shared_folder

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
    script = Path(__file__).with_name("peer_script.py")
    files = {video: cache_folder() / f"peer-{kind}-{digest(video, script)}.npz" for video in videos}
    if wanted := [str(path) for pair in files.items() if afresh or not pair[1].exists() for path in pair]:
        subprocess.run([_python(), "-P", str(script), kind, *wanted], check=True, capture_output=True)
    return [PeerResult(**np.load(file)) for file in files.values()]


def our_detections(video: Path) -> Detections:
    return read_source(saved_keypoints(video), None)


def hand_videos() -> list[HandVideo]:
    videos = sorted((shared_folder() / "real" / "video" / "handpose3d" / "media").glob("*.mp4"))
    found = []
    for video, peer in zip(videos, run_peer("hands", videos), strict=True):
        ours = our_detections(video)
        assert ours.size and ours.fps
        found.append(HandVideo(video, ours.size, ours.fps, ours, peer.pixels, peer.world))
    return found


def _python() -> str:
    environment = cache_folder() / "peer"
    python = str(environment / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    if not (environment / ".ready").exists():
        base = sys.executable if sys.version_info < (3, 13) else shutil.which("python3.11")
        if base is None:
            raise Skipped(f"the peer, {WHEEL}, needs Python 3.11")
        subprocess.run([base, "-m", "venv", environment], check=True)
        for wanted in (_NEEDS, ("--no-deps", WHEEL)):
            subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", *wanted], check=True)
        (environment / ".ready").touch()
    return python
