"""Live capture's work a frame, its delay, and its accuracy beside capture of the whole take."""

import time
from collections.abc import Iterator

import numpy as np

from ....formats.keypoints.feeds.folder import FolderFeed
from ....jobs.capture.job import capture
from ....jobs.capture.options import CaptureOptions
from ....jobs.live.capture import LiveCapture
from ....jobs.live.options import LiveOptions
from ....jobs.live.recording import Recording
from ....jobs.live.session import follow
from ....jobs.live.target import Target
from ....motion.arrays import Floats
from ....motion.body import metrics
from ....motion.body.contacts import find_contacts
from ....motion.body.proportions import stature
from ....motion.body.smpl import FEET, LIMB_JOINTS
from ....motion.editing.bridging import take
from ....motion.motion import Motion
from ....motion.rigs.gripper import find_gripper
from ....motion.rigs.humanoid import bind
from ....training.corpus import load_corpus
from ...inputs import references
from ...inputs.filming import SIZE, Shot, shoot
from ...inputs.made_up_rigs import CONVENTIONS, make_rig
from ...inputs.made_up_streams import grasps, openpose_lines, robot_hand, with_hand_points
from ...report import Row, shared_folder

_CLIPS, _FRAMES, _TIMED_FRAMES = 16, 150, 300
_OFFLINE = "offline"
_MEASURES = (
    ("PA-MPJPE", "mm"),
    ("whole-take-aligned", "mm"),
    ("acceleration error", "m/s2"),
    ("foot skate", "mm/frame"),
)


def rows() -> Iterator[Row]:
    clips = [clip.motion for clip in load_corpus(shared_folder() / "mocap", "test") if len(clip.motion) >= _FRAMES]
    yield from _work(shoot(np.random.default_rng(0), take(max(clips, key=len), slice(_TIMED_FRAMES))))
    chosen = [take(clips[index], slice(_FRAMES)) for index in np.linspace(0, len(clips) - 1, _CLIPS).astype(int)]
    yield from _test_split([shoot(np.random.default_rng(seed), clip) for seed, clip in enumerate(chosen)])
    yield from _real()


def _work(shot: Shot) -> Iterator[Row]:
    """From a line of JSON to the pose of a rig, in CPU time. The baseline is the time between frames at 30 fps."""
    body = shot.footage.people[0]
    handed = with_hand_points(body, shot.truth, shot.camera, grasps(len(body)))
    rig = Target(bind(make_rig(CONVENTIONS["Mixamo"]).skeleton))
    robot = Target(grippers=(find_gripper(*robot_hand(4)),))
    for label, person, target in (("body", body, rig), ("body and hands", handed, rig), ("robot hand", handed, robot)):
        live, spent = LiveCapture(LiveOptions(fps=30, size=SIZE), target), []
        for line in openpose_lines(person):
            began = time.process_time()
            live.push(line)
            spent.append(1000 * (time.process_time() - began))
        del spent[: 2 * live.delay]  # the first frames load the networks
        yield Row(f"Live, {label}: work a frame, mean", float(np.mean(spent)), "ms", 1000 / 30, "a frame", at_most=10)
        yield Row(f"Live, {label}: work a frame, 95th percentile", float(np.percentile(spent, 95)), "ms")


def _test_split(shots: list[Shot]) -> Iterator[Row]:
    """Each pose is judged as it came out. Both sides are told the size, the rate and the height."""
    errors, lags = [], np.zeros(10)
    for shot in shots:
        height = stature(shot.truth.skeleton)
        live = LiveCapture(LiveOptions(fps=shot.footage.fps, size=SIZE, height=height))
        pushed = [live.push(line) for line in openpose_lines(shot.footage.people[0])]
        shown = np.concatenate([pose.positions() for pose in (*pushed, *live.finish()) if pose])
        offline = capture(shot.footage, CaptureOptions(height=height, physics=False)).motions[0]
        errors.append([_errors(joints, shot.truth) for joints in (shown, offline.positions())])

        # The delay is the shift at which what each push gave is most like the truth.
        given = np.concatenate([pose.positions()[:, LIMB_JOINTS] for pose in pushed[len(lags) :] if pose])
        truth = shot.truth.positions()[:, LIMB_JOINTS]
        lags += [metrics.pa_mpjpe(given, truth[len(lags) - lag : len(truth) - lag]) for lag in range(len(lags))]
    yield Row("Live: measured delay", float(lags.argmin()), "frames", at_most=3)
    for (measure, unit), live_error, baseline in zip(_MEASURES, *np.mean(errors, axis=0), strict=True):
        yield Row(f"Live, test split: {measure}", live_error, unit, baseline, _OFFLINE)


def _real() -> Iterator[Row]:
    """OpenPose's own folders, bystanders included."""
    folder, errors = shared_folder() / "real" / "gt3d" / "pose2sim_single", []
    for path, camera in zip(sorted((folder / "pose").iterdir()), references.pose2sim(folder), strict=True):
        recording, options = Recording(), LiveOptions(fps=camera.footage.fps, size=camera.footage.size)
        for shown in follow(FolderFeed(path, idle=0.01), options, Target()):
            recording.add(shown)
        takes = (recording.result().motion, capture(camera.footage, CaptureOptions(physics=False)).motions[0])
        known = np.flatnonzero(np.isfinite(camera.joints[: len(takes[0])]).all(axis=(1, 2)))
        errors.append(
            [metrics.pa_mpjpe(each.positions()[known][:, LIMB_JOINTS], camera.joints[known]) for each in takes]
        )
    live_error, baseline = np.mean(errors, axis=0)
    yield Row("Live, pose2sim_single, mean: PA-MPJPE", live_error, "mm", baseline, _OFFLINE)


def _errors(joints: Floats, truth: Motion) -> tuple[float, ...]:
    ours, true = joints[:, LIMB_JOINTS], truth.positions()[:, LIMB_JOINTS]
    aligned = metrics.aligned(ours.reshape(1, -1, 3), true.reshape(1, -1, 3)).reshape(true.shape)
    return (
        metrics.pa_mpjpe(ours, true),
        metrics.mean_distance(aligned, true),
        metrics.acceleration_error(aligned, true, truth.fps),
        metrics.skate(joints[:, FEET], truth.skeleton.rest_positions[FEET, 2], find_contacts(truth)[:, :4]),
    )


GROUPS = {"all": lambda sample: rows()}
