"""Capture from video, beside the mediapipe library; then hands, live capture and the zips' size."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....commands.files.output import write_motions
from ....formats.keypoints.detections import Detections
from ....formats.mocap.motions import read_motion
from ....jobs.capture.from_file import KeypointSource, capture_file
from ....jobs.capture.options import CaptureOptions
from ....models.detection.bodies import NAMES
from ....models.detection.hands import POINTS
from ....motion.arrays import Floats, Ints
from ....motion.body import metrics
from ....motion.body.smpl import LIMB_JOINTS, SMPL
from ....motion.footage.keypoints import BODY_POINTS, Keypoints
from ....motion.footage.limbs import apparent_height
from ....motion.math.signals import fill_gaps
from ....scripts.build_zip import PLATFORMS, build
from ...inputs import references
from ...report import Row, shared_folder
from ..live import live
from . import hands
from .peer import PeerResult, hand_videos, our_detections, run_peer

_LIMB_NAMES = [SMPL.names[joint] for joint in LIMB_JOINTS]


def rows() -> Iterator[Row]:
    real = shared_folder() / "real"
    with tempfile.TemporaryDirectory() as name:
        yield from _to_animation(real, Path(name))
        yield from _agreement(real / "video")
        yield from hands.rows()
        yield from live.rows()
        for platform in PLATFORMS:
            yield Row(f"Zip for {platform}", build(Path(name), platform).stat().st_size / 1e6, "MB", at_most=200)


def _to_animation(real: Path, scratch: Path) -> Iterator[Row]:
    """With every default but physics, so fingers are included. Both sides' times include loading their networks."""
    videos = sorted((real / "video" / "pose2sim_single").glob("*.mp4"))
    peers = run_peer("pose", videos, afresh=True)
    truth, _ = references.pose2sim_joints(real / "gt3d" / "pose2sim_single")
    filtered, fps = references.pose2sim_joints(real / "gt3d" / "pose2sim_single", filtered=True)
    errors, seconds = [], 0.0
    for number, (video, peer) in enumerate(zip(videos, peers, strict=True), start=1):
        began = time.perf_counter()
        result = capture_file(KeypointSource(video), CaptureOptions(physics=False))
        (written,) = write_motions(scratch / "take.bvh", result.motions)
        seconds += time.perf_counter() - began
        motion = read_motion(written).motion
        ours = motion.positions()[:, [motion.skeleton.names.index(name) for name in _LIMB_NAMES]]
        theirs = peer.world[:, [NAMES.index(name) for name in _LIMB_NAMES]]
        theirs = fill_gaps(np.nan_to_num(theirs), np.isfinite(theirs))
        errors.append([_errors(joints[: len(truth)], truth, filtered, fps) for joints in (ours, theirs)])
        yield Row(f"pose2sim_single, camera {number}: PA-MPJPE", errors[-1][0][0], "mm", errors[-1][1][0], "peer")

    (position, smooth, raw), (peer_position, peer_smooth, peer_raw) = np.mean(errors, axis=0)
    yield Row("pose2sim_single, mean: PA-MPJPE", position, "mm", peer_position, "peer", at_most=0.75 * peer_position)
    # The raw triangulation shakes more than the person accelerates, so the last row is the least that any motion gets.
    label = "Acceleration error against"
    yield Row(f"{label} the filtered reference", smooth, "m/s2", peer_smooth, "peer", at_most=peer_smooth / 4)
    yield Row(f"{label} the raw reference", raw, "m/s2", peer_raw, "peer")
    yield Row(f"{label} the raw reference, of the filtered", _errors(filtered, truth, filtered, fps)[2], "m/s2")
    frames = sum(len(peer.pixels) for peer in peers)
    peer_speed = frames / sum(float(peer.seconds) for peer in peers)
    yield Row("Video to animation, without physics", frames / seconds, "fps", peer_speed, "peer", at_least=peer_speed)


def _errors(joints: Floats, truth: Floats, filtered: Floats, fps: float) -> list[float]:
    """The peer's joints are about the hips and in the camera's axes, so both are aligned frame by frame."""
    accelerations = [metrics.acceleration_error(metrics.aligned(joints, each), each, fps) for each in (filtered, truth)]
    return [metrics.pa_mpjpe(joints, truth), *accelerations]


def _agreement(folder: Path) -> Iterator[Row]:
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


GROUPS = {"all": lambda sample: rows()}
