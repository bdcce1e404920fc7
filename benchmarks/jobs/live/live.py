"""Live capture's work a frame, its delay, and its accuracy beside capture of the whole take."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .... import CaptureOptions, LiveCapture, LiveOptions, capture
from ....formats.keypoints.feeds.folder import FolderFeed
from ....jobs.live.recording import Recording
from ....jobs.live.session import follow
from ....jobs.live.target import Target
from ....motion.arrays import Floats
from ....motion.body import metrics
from ....motion.body.proportions import stature
from ....motion.body.smpl import FEET, LIMB_JOINTS
from ....motion.editing.bridging import take
from ....motion.motion import Motion
from ....motion.rigs.gripper import find_gripper
from ....motion.rigs.humanoid import bind
from ...contacts import KINK, SKATE, kink, skate
from ...inputs import references
from ...inputs.clips import Sample
from ...inputs.filming import SIZE, Shot, shoot
from ...inputs.made_up_rigs import CONVENTIONS, make_rig
from ...inputs.made_up_streams import grasps, openpose_lines, robot_hand, with_hand_points
from ...report import Row
from ...scores import DEFAULTS, Measure, Scores

_CLIPS, _FRAMES, _TIMED_FRAMES = 16, 150, 300
_OFFLINE, _SIMULATED = "Capture", "with physics"
_PA, _WHOLE, _ACCELERATION = (
    Measure("PA-MPJPE"),
    Measure("whole-take error"),
    Measure("acceleration error", "mm a frame"),
)


def work(sample: Sample) -> Iterator[Row]:
    """From a line of JSON to the pose of a rig, in CPU time. The baseline is the time between frames at 30 fps."""
    longest = max((clip.motion for clip in sample.clips()), key=len)
    shot = shoot(np.random.default_rng(0), take(longest, slice(_TIMED_FRAMES)))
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
        yield Row(f"Work a frame, {label}: mean", float(np.mean(spent)), "ms", 1000 / 30, "a frame", at_most=10)
        yield Row(f"Work a frame, {label}: 95th percentile", float(np.percentile(spent, 95)), "ms")


def filmed(sample: Sample) -> Iterator[Row]:
    """Each pose is judged as it came out. Both sides are told the size, the rate and the height."""
    clips = [clip for clip in Sample(sample.split).clips() if len(clip.motion) >= _FRAMES]
    scores, lags = Scores("Filmed"), np.zeros(10)
    for seed, index in sample.thinned(list(enumerate(np.linspace(0, len(clips) - 1, _CLIPS).astype(int)))):
        shot = shoot(np.random.default_rng(seed), take(clips[index].motion, slice(_FRAMES)))
        options = LiveOptions(fps=shot.footage.fps, size=SIZE, height=stature(shot.truth.skeleton))
        offline = capture(shot.footage, CaptureOptions(height=options.height)).motions[0].positions()
        shown, delay = _streamed(shot, options)
        simulated, _ = _streamed(shot, replace(options, physics=True))
        for way, joints in ((DEFAULTS, shown), (_OFFLINE, offline), (_SIMULATED, simulated)):
            scores.add(clips[index].name, _FRAMES, way, _errors(joints, shot.truth))

        # The delay is the shift at which what each push gave is most like the truth.
        given, true = shown[len(lags) - delay : _FRAMES - delay, LIMB_JOINTS], shot.truth.positions()[:, LIMB_JOINTS]
        lags += [metrics.pa_mpjpe(given, true[len(lags) - lag : _FRAMES - lag]) for lag in range(len(lags))]
    yield Row("Measured delay", float(lags.argmin()), "frames", at_most=3)
    yield from (scores.mean(measure, _OFFLINE) for measure in (_PA, _WHOLE, _ACCELERATION, SKATE, KINK))
    yield from scores.ablations([_SIMULATED], (_PA, SKATE))


def _streamed(shot: Shot, options: LiveOptions) -> tuple[Floats, int]:
    """The joints of every frame, and how many frames came only once the stream had ended."""
    live = LiveCapture(options)
    pushed, late = [live.push(line) for line in openpose_lines(shot.footage.people[0])], list(live.finish())
    return np.concatenate([pose.positions() for pose in (*pushed, *late) if pose]), len(late)


def real(sample: Sample) -> Iterator[Row]:
    """OpenPose's own folders, bystanders included."""
    folder, errors = sample.test_only("real/gt3d") / "pose2sim_single", []
    for path, camera in zip(sorted((folder / "pose").iterdir()), references.pose2sim(folder), strict=True):
        recording, options = Recording(), LiveOptions(fps=camera.footage.fps, size=camera.footage.size)
        for shown in follow(FolderFeed(path, idle=0.01), options, Target()):
            recording.add(shown)
        takes = (recording.result().motion, capture(camera.footage).motions[0])
        known = np.flatnonzero(np.isfinite(camera.joints[: len(takes[0])]).all(axis=(1, 2)))
        errors.append(
            [metrics.pa_mpjpe(each.positions()[known][:, LIMB_JOINTS], camera.joints[known]) for each in takes]
        )
    live_error, baseline = np.mean(errors, axis=0)
    yield Row("Pose2Sim: PA-MPJPE", live_error, "mm", baseline, _OFFLINE)


def _errors(joints: Floats, truth: Motion) -> dict[Measure, float]:
    ours, true = joints[:, LIMB_JOINTS], truth.positions()[:, LIMB_JOINTS]
    aligned = metrics.aligned(ours.reshape(1, -1, 3), true.reshape(1, -1, 3)).reshape(true.shape)
    return {
        _PA: metrics.pa_mpjpe(ours, true),
        _WHOLE: metrics.mean_distance(aligned, true),
        _ACCELERATION: 1000 * metrics.acceleration_error(aligned, true, 1.0),
        SKATE: skate(joints[:, FEET], truth),
        KINK: kink(joints, truth),
    }


GROUPS = {group.__name__: group for group in (work, filmed, real)}
