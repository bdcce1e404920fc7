"""Capture from video, beside the mediapipe library; then hands, and the zips' size."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .... import capture, detect_footage
from ....formats.keypoints.detections import Detections
from ....models.detection.bodies import NAMES
from ....models.detection.hands import POINTS
from ....motion.arrays import Floats, Ints
from ....motion.body import metrics
from ....motion.footage.keypoints import BODY_POINTS, Keypoints
from ....motion.footage.limbs import apparent_height
from ....motion.math.signals import fill_gaps
from ....scripts.build_zip import PLATFORMS, build
from ...inputs import references
from ...inputs.clips import Sample
from ...inputs.references import LIMB_NAMES, limbs_of
from ...report import Row
from . import hands
from .peer import PeerResult, hand_videos, our_detections, run_peer


def zips(sample: Sample) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for platform in PLATFORMS:
            yield Row(f"Zip for {platform}", build(Path(name), platform).stat().st_size / 1e6, "MB", at_most=200)


def animation(sample: Sample) -> Iterator[Row]:
    """With every default, so fingers and physics are included. Both sides' times include loading their networks."""
    real = sample.test_only("real")
    videos = sorted((real / "video" / "pose2sim_single").glob("*.mp4"))
    peers = run_peer("pose", videos, afresh=True)
    truth, _ = references.pose2sim_joints(real / "gt3d" / "pose2sim_single")
    filtered, fps = references.pose2sim_joints(real / "gt3d" / "pose2sim_single", filtered=True)
    errors, seconds = [], 0.0
    for video, peer in zip(videos, peers, strict=True):
        began = time.perf_counter()
        ours = limbs_of(capture(detect_footage(video)).motions[0])
        seconds += time.perf_counter() - began
        theirs = peer.world[:, [NAMES.index(name) for name in LIMB_NAMES]]
        theirs = fill_gaps(np.nan_to_num(theirs), np.isfinite(theirs))
        errors.append([_errors(joints[: len(truth)], truth, filtered, fps) for joints in (ours, theirs)])

    (position, smooth, raw), (peer_position, peer_smooth, peer_raw) = np.mean(errors, axis=0)
    yield Row("Pose2Sim: PA-MPJPE", position, "mm", peer_position, "peer", at_most=0.75 * peer_position)
    # The raw triangulation shakes more than the person accelerates, so no motion comes near it.
    label = "Acceleration error against"
    yield Row(f"{label} the filtered reference", smooth, "m/s2", peer_smooth, "peer", at_most=peer_smooth / 4)
    yield Row(f"{label} the raw reference", raw, "m/s2", peer_raw, "peer")
    frames = sum(len(peer.pixels) for peer in peers)
    peer_speed = frames / sum(float(peer.seconds) for peer in peers)
    yield Row("Video to animation", frames / seconds, "fps", peer_speed, "peer", at_least=peer_speed)


def _errors(joints: Floats, truth: Floats, filtered: Floats, fps: float) -> list[float]:
    """The peer's joints are about the hips and in the camera's axes, so both are aligned frame by frame."""
    accelerations = [metrics.acceleration_error(metrics.aligned(joints, each), each, fps) for each in (filtered, truth)]
    return [metrics.pa_mpjpe(joints, truth), *accelerations]


def keypoints(sample: Sample) -> Iterator[Row]:
    folder = sample.test_only("real/video")
    for take in ("pose2sim_single", "pose2sim_multi"):
        videos = sorted((folder / take).glob("*.mp4"))
        gaps = [
            _body_gaps(our_detections(video), peer)
            for video, peer in zip(videos, run_peer("pose", videos), strict=True)
        ]
        yield Row(f"2D against the peer, {take}: median", _median(np.concatenate(gaps)), "% of height", at_most=2)
        yield Row(f"2D against the peer, {take}: worst camera", max(map(_median, gaps)), "% of height")
    gaps = []
    for video in hand_videos():
        length = np.linalg.norm(np.diff(video.peer_pixels[:, [0, 9, 10, 11, 12]], axis=1), axis=-1).sum(axis=1)
        hands = video.ours.values[:, len(NAMES) :, :2].reshape(-1, POINTS, 2)
        gaps.append(_gaps(hands, np.repeat(video.ours.frames, 2), video.peer_pixels, length))
    yield Row("2D against the peer, handpose3d: median", _median(np.concatenate(gaps)), "% of the hand")


def _body_gaps(ours: Detections, peer: PeerResult) -> Floats:
    poses = Keypoints(NAMES, peer.pixels, peer.visibility).select(BODY_POINTS)
    heights = apparent_height(np.where(poses.confidence[..., None] > 0, poses.pixels, np.nan))
    seen = np.where(peer.visibility[..., None] > 0.5, peer.pixels, np.nan)
    return _gaps(ours.values[:, : len(NAMES), :2], ours.frames, seen, heights)


def _gaps(ours: Floats, frames: Ints, theirs: Floats, sizes: Floats) -> Floats:
    """Percent of `sizes` from each of the peer's points to ours of the nearest pose; infinite where we have none."""
    found = []
    for frame, points in enumerate(theirs):
        if (seen := np.isfinite(points[:, 0])).any():
            distances = np.nan_to_num(np.linalg.norm(ours[frames == frame] - points, axis=-1)[:, seen], nan=np.inf)
            found.append(100 * min(distances, key=_median, default=np.full(seen.sum(), np.inf)) / sizes[frame])
    return np.concatenate(found)


def _median(values: Floats) -> float:
    return float(np.quantile(values, 0.5, method="higher"))


GROUPS = {"animation": animation, "keypoints": keypoints, "hands": hands.rows, "zips": zips}
