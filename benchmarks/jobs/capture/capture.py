"""Capture's accuracy and speed: keypoint files in, and errors on the limb joints of the BVH that comes out."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....commands.files.output import write_motions
from ....formats.keypoints import read_footage
from ....formats.mocap.motions import read_motion
from ....jobs.capture.job import capture
from ....jobs.capture.options import CaptureOptions
from ....motion.arrays import Floats
from ....motion.body import metrics
from ....motion.body.proportions import stature
from ....motion.body.smpl import JOINT, LIMB_JOINTS, SMPL
from ....motion.footage.camera import Camera
from ....motion.footage.keypoints import Footage
from ....motion.math import rotations as rot
from ....scripts.sample import write_alphapose
from ....training.corpus import Clip, load_corpus
from ...inputs import references
from ...inputs.filming import SIZE, Shot, shoot
from ...report import Row, shared_folder

_BASELINE = "unrefined"
_KINEMATIC = CaptureOptions(physics=False)
_HIPS = [LIMB_JOINTS.index(JOINT[name]) for name in ("left_hip", "right_hip")]
_LONG_TAKE = 300  # seconds


def rows() -> Iterator[Row]:
    shared = shared_folder()
    clips = load_corpus(shared / "mocap", "test")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        yield from _test_split(clips, scratch)
        real = shared / "real" / "gt3d"
        yield from _real("pose2sim_single", references.pose2sim(real / "pose2sim_single"), scratch, at_most=65)
        yield from _real("caliscope_mediapipe", references.caliscope(real / "caliscope_mediapipe"), scratch)
        yield from _speed(clips, scratch)


def _test_split(clips: list[Clip], scratch: Path) -> Iterator[Row]:
    """The job is told the picture's size and rate and the person's height. It estimates the focal length."""
    for label, missing, targets in (
        ("Test split, 2 px noise", 0.0, {"PA-MPJPE": 40, "MPJPE": 55, "whole-take-aligned": 120}),
        ("A fifth of keypoints missing", 0.2, {"PA-MPJPE": 50}),
    ):
        errors = []
        for seed, clip in enumerate(clips):
            shot = shoot(np.random.default_rng(seed), clip.motion, missing)
            path = write_alphapose(scratch / "keypoints.json", shot.footage.people[0])
            footage = read_footage(path, fps=shot.footage.fps, size=SIZE)
            options = CaptureOptions(height=stature(shot.truth.skeleton), physics=False)
            errors.append([_errors(shot, *_written(footage, each, scratch)) for each in _with_baseline(options)])
        full, baseline = np.average(errors, axis=0, weights=[len(clip.motion) for clip in clips])
        for column, (measure, target) in enumerate(targets.items()):
            yield Row(f"{label}: {measure}", full[column], "mm", baseline[column], _BASELINE, at_most=target)


def _real(
    name: str, cameras: Iterable[references.Reference], scratch: Path, at_most: float | None = None
) -> Iterator[Row]:
    errors = []
    for number, camera in enumerate(cameras, start=1):
        results = [_written(camera.footage, each, scratch)[0] for each in _with_baseline(_KINEMATIC)]
        count = min(len(camera.joints), len(results[0]))
        known = np.flatnonzero(np.isfinite(camera.joints[:count]).all(axis=(1, 2)))
        errors.append([metrics.pa_mpjpe(joints[known], camera.joints[known]) for joints in results])
        yield Row(f"{name}, camera {number}: PA-MPJPE", errors[-1][0], "mm", errors[-1][1], _BASELINE)
    full, baseline = np.mean(errors, axis=0)
    yield Row(f"{name}, mean: PA-MPJPE", full, "mm", baseline, _BASELINE, at_most=at_most)


def _speed(clips: list[Clip], scratch: Path) -> Iterator[Row]:
    """A process of its own reads the file, captures, keys the rig and saves a .blend; its start-up counts."""
    longest = max(clips, key=lambda clip: len(clip.motion)).motion
    last = len(longest) - 1
    there_and_back = last - np.abs(np.arange(_LONG_TAKE * longest.fps) % (2 * last) - last)
    shot = shoot(np.random.default_rng(0), longest.sampled(there_and_back, longest.fps))
    path = write_alphapose(scratch / "long.json", shot.footage.people[0])
    command = [sys.executable, "-m", "motionwright", "capture", str(path), "-o", str(scratch / "long.blend")]
    command.append("--no-physics")
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        raise subprocess.CalledProcessError(status, command)
    yield Row("Five-minute take, file to action: speed", _LONG_TAKE / seconds, "x", 1, "playback", at_least=10)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield Row("Five-minute take: peak memory, Blender's included", peak_bytes / 1e6, "MB", at_most=1000)


def _with_baseline(options: CaptureOptions) -> tuple[CaptureOptions, CaptureOptions]:
    return options, replace(options, refine=False)


def _written(footage: Footage, options: CaptureOptions, scratch: Path) -> tuple[Floats, Camera]:
    """Limb joints (T, 12, 3), read back from the file that the job's result is written to."""
    result = capture(footage, options)
    motion = read_motion(write_motions(scratch / "take.bvh", result.motions)[0]).motion
    columns = [motion.skeleton.names.index(SMPL.names[joint]) for joint in LIMB_JOINTS]
    return motion.positions()[:, columns], result.camera


def _errors(shot: Shot, joints: Floats, camera: Camera) -> tuple[float, float, float]:
    truth = shot.truth.positions()[:, LIMB_JOINTS]
    mpjpe = metrics.mean_distance(_from_hips(joints, camera), _from_hips(truth, shot.camera))
    return metrics.pa_mpjpe(joints, truth), mpjpe, metrics.take_aligned_error(joints, truth)


def _from_hips(joints: Floats, camera: Camera) -> Floats:
    """In the camera's axes, from the middle of the hips: MPJPE's usual frame."""
    return rot.rotate(rot.inverse(camera.rotation), joints - joints[:, _HIPS].mean(axis=1, keepdims=True))
