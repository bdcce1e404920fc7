"""Capture with its defaults, beside the same job without physics: on filmed motion, on real footage, and for speed."""

import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .... import Camera, CaptureOptions, Motion, capture, read_footage
from ....motion.arrays import Floats
from ....motion.body import metrics
from ....motion.body.proportions import stature
from ....motion.body.smpl import JOINT, LIMB_JOINTS
from ....motion.footage.keypoints import Footage
from ....motion.math import rotations as rot
from ....scripts.sample import write_alphapose
from ...contacts import KINK, PENETRATION, SKATE, foot_figures, kink
from ...inputs import references
from ...inputs.ablated import silenced
from ...inputs.clips import Sample
from ...inputs.detections import detected
from ...inputs.filming import SIZE, Shot, shoot
from ...inputs.references import LIMB_NAMES, Reference, limbs_of
from ...report import Row
from ...scores import DEFAULTS, NO_PHYSICS, UNLOCKED, Measure, Scores

_PA, _MPJPE, _WHOLE = Measure("PA-MPJPE"), Measure("MPJPE"), Measure("whole-take error")
_REPROJECTION = Measure("distance from the keypoints", "%")
_ACCELERATION = Measure("acceleration error", "mm a frame")
_HIPS = [LIMB_JOINTS.index(JOINT[name]) for name in ("left_hip", "right_hip")]
_WILD = ("dance_studio", "jumping_jacks", "sit_on_log")
_ABLATED_EVERY, _LONG_TAKE = 6, 300  # clips; seconds
# A child's peak memory starts at its parent's, so a small process starts it.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(*resource.getrusage(resource.RUSAGE_CHILDREN)[:3])
"""
_BOTH = {DEFAULTS: CaptureOptions(), NO_PHYSICS: CaptureOptions(physics=False)}


def filmed(sample: Sample) -> Iterator[Row]:
    scores, always = Scores("Filmed"), _BOTH | {UNLOCKED: CaptureOptions(physics=False, lock_feet=False)}
    ablated = {
        "unrefined": CaptureOptions(refine=False),
        "imitator silenced": CaptureOptions(models=silenced("imitator")),
    }
    for number, (name, shot) in enumerate(_shots(sample)):
        _score(scores, name, shot, always | ({} if number % _ABLATED_EVERY else ablated))
    yield from (scores.mean(measure, NO_PHYSICS, no_worse=True) for measure in (_PA, _MPJPE, _WHOLE, _REPROJECTION))
    for measure, goal in ((SKATE, 0.5), (PENETRATION, 1.5), (_ACCELERATION, 5), (KINK, None)):
        yield scores.mean(measure, NO_PHYSICS, at_most=goal)
    yield scores.worst(KINK, NO_PHYSICS, at_most=5)
    yield from scores.ablations([UNLOCKED, *ablated], (_PA, _WHOLE, SKATE))


def gappy(sample: Sample) -> Iterator[Row]:
    scores = Scores("A fifth of keypoints missing")
    for name, shot in _shots(replace(sample, every=5 * sample.every), missing=0.2):
        _score(scores, name, shot, _BOTH)
    yield scores.mean(_PA, NO_PHYSICS, no_worse=True)


def markers(sample: Sample) -> Iterator[Row]:
    folder = sample.test_only("footage/truth")
    for label, pattern in (("OpenCap", "opencap_*.mp4"), ("Parkour", "laas_*.mp4")):
        yield from _real(label, map(references.with_markers, sample.thinned(sorted(folder.glob(pattern)))))


def triangulated(sample: Sample) -> Iterator[Row]:
    folder = sample.test_only("real/gt3d")
    yield from _real("Pose2Sim", references.pose2sim(folder / "pose2sim_single"))
    yield from _real("Caliscope", references.caliscope(folder / "caliscope_mediapipe"))


def wild(sample: Sample) -> Iterator[Row]:
    for name in _WILD:
        footage = detected(sample.test_only("footage/wild") / f"{name}.mp4")
        results = (capture(footage, options) for options in _BOTH.values())
        ours, plain = (reprojection(limbs_of(each.motions[0]), each.camera, footage) for each in results)
        yield Row(f"{name}: {_REPROJECTION.name}", ours, "%", plain, NO_PHYSICS, at_most=3)


def speed(sample: Sample) -> Iterator[Row]:
    """A process of its own reads the file, captures, keys the rig and saves a .blend; its start-up counts."""
    longest = max((clip.motion for clip in sample.clips()), key=len)
    last = len(longest) - 1
    there_and_back = last - np.abs(np.arange(_LONG_TAKE * longest.fps) % (2 * last) - last)
    shot = shoot(np.random.default_rng(0), longest.sampled(there_and_back, longest.fps))
    with TemporaryDirectory() as scratch:
        path = write_alphapose(Path(scratch, "long.json"), shot.footage.people[0])
        command = [sys.executable, "-m", "motionwright", "capture", str(path), "-o", str(path.with_suffix(".blend"))]
        (seconds, peak), (plain_seconds, plain_peak) = _cost(command), _cost([*command, "--no-physics"])
    label, ours, plain = "Five-minute take, file to .blend", _LONG_TAKE / seconds, _LONG_TAKE / plain_seconds
    yield Row(f"{label}: speed", ours, "x real time", plain, NO_PHYSICS, at_least=10)
    yield Row(f"{label}: peak memory, bpy included", peak, "MB", plain_peak, NO_PHYSICS, at_most=1000)


def reprojection(limbs: Floats, camera: Camera, footage: Footage) -> float:
    """From the limb joints to their confident keypoints, in per cent of the median longer side of their box."""
    person = footage.people[0].select(LIMB_NAMES)
    pixels = np.where(person.confidence[..., None] > 0.5, person.pixels, np.nan)
    size = np.nanmedian((np.fmax.reduce(pixels, axis=1) - np.fmin.reduce(pixels, axis=1)).max(axis=1))
    return 100 * float(np.linalg.norm(camera.project(limbs) - pixels, axis=-1)[person.confidence > 0.5].mean() / size)


def _shots(sample: Sample, missing: float = 0.0) -> Iterator[tuple[str, Shot]]:
    """A clip's body and camera do not depend on which others are taken. Its keypoints go through a file."""
    with TemporaryDirectory() as scratch:
        for seed, clip in sample.thinned(list(enumerate(Sample(sample.split).clips()))):
            shot = shoot(np.random.default_rng(seed), clip.motion, missing)
            path = write_alphapose(Path(scratch, "keypoints.json"), shot.footage.people[0])
            yield clip.name, replace(shot, footage=read_footage(path, fps=shot.footage.fps, size=SIZE))


def _score(scores: Scores, name: str, shot: Shot, ways: dict[str, CaptureOptions]) -> None:
    """The job is told the picture's size and rate and the person's height. It estimates the focal length."""
    truth, true = shot.truth, limbs_of(shot.truth)
    results = {way: capture(shot.footage, replace(ways[way], height=stature(truth.skeleton))) for way in ways}
    unlocked = results[UNLOCKED].motions[0].positions() if UNLOCKED in results else None
    for way, result in results.items():
        motion, limbs = result.motions[0], limbs_of(result.motions[0])
        in_world = metrics.aligned(limbs.reshape(1, -1, 3), true.reshape(1, -1, 3)).reshape(true.shape)
        figures = {
            _MPJPE: metrics.mean_distance(_from_hips(limbs, result.camera), _from_hips(true, shot.camera)),
            _ACCELERATION: 1000 * metrics.acceleration_error(in_world, true, 1.0),
            KINK: kink(motion.positions(), truth, unlocked),
        }
        figures |= _errors(motion, result.camera, Reference(shot.footage, true)) | foot_figures(motion, truth)
        scores.add(name, len(truth), way, figures)


def _real(label: str, takes: Iterable[Reference]) -> Iterator[Row]:
    """The job is told nothing. Each take counts alike, however long."""
    scores = Scores(label)
    for number, take in enumerate(takes):
        for way, options in _BOTH.items():
            result = capture(take.footage, options)
            scores.add(str(number), 1, way, _errors(result.motions[0], result.camera, take))
    yield from (scores.mean(measure, NO_PHYSICS, no_worse=True) for measure in (_PA, _WHOLE, _REPROJECTION))


def _errors(motion: Motion, camera: Camera, take: Reference) -> dict[Measure, float]:
    limbs = limbs_of(motion)
    known = np.flatnonzero(np.isfinite(take.joints[: len(limbs)]).all(axis=(1, 2)))
    return {
        _PA: metrics.pa_mpjpe(limbs[known], take.joints[known]),
        _WHOLE: metrics.take_aligned_error(limbs[known], take.joints[known]),
        _REPROJECTION: reprojection(limbs, camera, take.footage),
    }


def _from_hips(limbs: Floats, camera: Camera) -> Floats:
    """In the camera's axes, from the middle of the hips: MPJPE's usual frame."""
    return rot.rotate(rot.inverse(camera.rotation), limbs - limbs[:, _HIPS].mean(axis=1, keepdims=True))


def _cost(command: list[str]) -> tuple[float, float]:
    """CPU seconds, and the peak in megabytes."""
    user, system, peak = map(float, subprocess.check_output([sys.executable, "-c", _LAUNCHER, *command]).split())
    return user + system, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


GROUPS = {group.__name__: group for group in (filmed, gappy, markers, triangulated, wild, speed)}
