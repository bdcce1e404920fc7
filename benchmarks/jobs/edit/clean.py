"""Clean Up with its defaults: it should leave good motion alone, and repair spoiled motion without kinks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from zlib import crc32

import numpy as np

from .... import CleanOptions, Motion, clean
from ....motion.body import metrics
from ....motion.math import rotations as rot
from ....training.corpus import Clip
from ...contacts import KINK, PENETRATION, SKATE, foot_figures, kink
from ...inputs.ablated import silenced
from ...inputs.clips import CORPUS, OUTSIDE_STUDIO, Sample
from ...report import Row
from ...scores import DEFAULTS, NO_PHYSICS, UNLOCKED, Measure, Scores
from .fill_baselines import bezier, savitzky_golay

_MOVE, _JITTER = Measure("mean move"), Measure("jitter, out over in", "times")
_ERROR, _POSE = Measure("error in the world"), Measure("error from the pelvis")
_ACCELERATION = Measure("acceleration error", "mm a frame")
_FLOOR_WORK = r"cartwheel|crawl|\b(lie|lay)\b"
_SETS = (CORPUS, OUTSIDE_STUDIO, "mocap_more/accad", "mocap_more/cmu_more")
_DRIFT, _BOB, _SHAKE, _ROOT_SHAKE = 0.07, 0.04, np.radians(1.0), 0.003  # metres, but for the radians of each joint
_ABLATED_EVERY, _KEY_EVERY = 4, 6  # clips; frames
_ON_FLOOR, _FILTERED, _GIVEN = "without physics, feet on the floor", "Savitzky-Golay", "the input"


def good(sample: Sample, label: str, folder: str) -> Iterator[Row]:
    floor_work = {clip.name for clip in Sample(sample.split).clips(folder, _FLOOR_WORK)}
    yield from _unharmed(label, [clip for clip in sample.clips(folder) if clip.name not in floor_work], 10)


def on_the_floor(sample: Sample) -> Iterator[Row]:
    clips = [clip for folder in _SETS for clip in Sample(sample.split).clips(folder, _FLOOR_WORK)]
    yield from _unharmed("Floor work and cartwheels", list(sample.thinned(clips)), 15)


def _unharmed(label: str, clips: list[Clip], furthest: float) -> Iterator[Row]:
    """A clip with a glitch is not good motion."""
    scores = Scores(label)
    for clip in (clip for clip in clips if not clip.glitch):
        truth, true = clip.motion, clip.motion.positions()
        for way, options in ((DEFAULTS, CleanOptions()), (NO_PHYSICS, CleanOptions(physics=False))):
            joints = clean(truth, options).motion.positions()
            jitter = metrics.jitter(joints, truth.fps) / metrics.jitter(true, truth.fps)
            figures = {_MOVE: metrics.mean_distance(joints, true), _JITTER: jitter, KINK: kink(joints, truth)}
            scores.add(clip.name, len(truth), way, figures)
    for measure, mean, worst in ((_MOVE, furthest, None), (_JITTER, 1, None), (KINK, None, 5)):
        yield scores.mean(measure, NO_PHYSICS, at_most=mean)
        yield scores.worst(measure, NO_PHYSICS, at_most=worst)


def spoiled(sample: Sample) -> Iterator[Row]:
    scores = Scores("Spoiled")
    simple = {
        _ON_FLOOR: CleanOptions(physics=False, floor=True),
        UNLOCKED: CleanOptions(physics=False, lock_feet=False),
    }
    ablated = {
        NO_PHYSICS: CleanOptions(physics=False),
        "imitator silenced": CleanOptions(models=silenced("imitator")),
        "filler silenced": CleanOptions(models=silenced("filler")),
    }
    for number, clip in enumerate(clip for clip in sample.clips(every=2) if clip.flat_ground):
        truth, given = clip.motion, spoil(clip)
        ways = {DEFAULTS: CleanOptions()} | simple | ({} if number % _ABLATED_EVERY else ablated)
        made = {way: clean(given, options).motion for way, options in ways.items()}
        for way, motion in (made | {_FILTERED: savitzky_golay(given, 4, 2)}).items():
            scores.add(clip.name, len(truth), way, _figures(motion, truth, made[UNLOCKED]))
    for measure, goal in ((SKATE, 0.5), (PENETRATION, 1.5), (_ERROR, None), (_POSE, 25), (_ACCELERATION, 5)):
        yield scores.mean(measure, *simple, _FILTERED, at_most=goal)
    yield scores.mean(KINK, _ON_FLOOR)
    yield scores.worst(KINK, _ON_FLOOR, at_most=5)
    yield from scores.ablations(list(ablated), (_ERROR, _POSE, SKATE))


def keyed(sample: Sample) -> Iterator[Row]:
    """Blender's curves through a few of the true poses, whose feet slide as a keyed character's do."""
    scores = Scores("Keyed")
    for clip in (clip for clip in sample.clips(every=4) if clip.flat_ground):
        truth, frames = clip.motion, np.arange(len(clip.motion))
        given = bezier(truth, (frames % _KEY_EVERY == 0) | (frames == frames[-1]))
        made = {DEFAULTS: clean(given).motion, NO_PHYSICS: clean(given, CleanOptions(physics=False)).motion}
        for way, motion in (made | {_GIVEN: given}).items():
            scores.add(clip.name, len(truth), way, _figures(motion, truth, given))
    yield scores.mean(SKATE, NO_PHYSICS, _GIVEN, at_most=0.5)
    yield scores.mean(_ERROR, NO_PHYSICS, _GIVEN)
    yield scores.mean(KINK, NO_PHYSICS)
    yield scores.worst(KINK, NO_PHYSICS, at_most=5)


def spoil(clip: Clip) -> Motion:
    """The root drifts and bobs, and everything shakes; the same way in every run."""
    rng, motion = np.random.default_rng(crc32(clip.name.encode())), clip.motion
    seconds = np.arange(len(motion))[:, None] / motion.fps
    waves = np.sin(2 * np.pi * (seconds * rng.uniform((0.1, 0.1, 0.3), (0.3, 0.3, 0.8)) + rng.random(3)))
    roots = motion.root_positions + waves * (_DRIFT, _DRIFT, _BOB) + rng.normal(0, _ROOT_SHAKE, waves.shape)
    shake = rot.rotvec_to_quat(rng.normal(0, _SHAKE, (*motion.rotations.shape[:2], 3)))
    return replace(motion, rotations=rot.multiply(motion.rotations, shake), root_positions=roots)


def _figures(motion: Motion, truth: Motion, unlocked: Motion) -> dict[Measure, float]:
    joints, true = motion.positions(), truth.positions()
    return foot_figures(motion, truth) | {
        _ERROR: metrics.mean_distance(joints, true),
        _POSE: metrics.mean_distance(joints - joints[:, :1], true - true[:, :1]),
        _ACCELERATION: 1000 * metrics.acceleration_error(joints, true, 1.0),
        KINK: kink(joints, truth, unlocked.positions()),
    }


GROUPS = {
    "good": partial(good, label="Corpus", folder=CORPUS),
    "outside": partial(good, label="Outside studio", folder=OUTSIDE_STUDIO),
    "floor": on_the_floor,
    "spoiled": spoiled,
    "keyed": keyed,
}
