"""In-betweening, clean-up, prediction and variants, on the corpus's test split and on other people's files."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from ....formats.mocap.motions import read_motion
from ....jobs.edit.clean import clean
from ....jobs.edit.inbetween import inbetween
from ....jobs.edit.options import CleanOptions, InbetweenOptions
from ....motion.arrays import Bools
from ....motion.body import metrics
from ....motion.editing.bridging import take
from ....motion.math import rotations as rot
from ....motion.motion import NETWORK_FPS, Motion
from ....training.corpus import load_corpus
from ...report import Row, shared_folder
from . import fill_baselines as baselines
from .fill_lafan import lafan_rows
from .fill_press import press_rows
from .fill_takes import Take, ratio_row, stretches

_OUTSIDE = ("rigs/**/*.bvh", "smpl/amass_smplh/*.npz", "smpl/amass_smplx_accad/*/*_stageii.npz")
_OUTSIDE_SLACK = 0.1
_KINEMATIC = CleanOptions(physics=False)


def rows() -> Iterator[Row]:
    corpus = corpus_takes("test")
    yield from gap_rows("test", corpus, 50)
    yield from key_rows("test", corpus)
    yield from lafan_rows("test", corpus)
    yield from noise_rows("test", corpus)
    yield from untouched_rows("test", corpus)
    yield from dropped_rows("test", corpus)
    yield from prediction_rows("test", corpus)
    yield from variant_rows("test", corpus)

    native = [read_motion(path).motion for path in outside_files()]
    outside = [Take.of(motion.resampled(NETWORK_FPS)) for motion in native]
    yield from gap_rows("outside", outside, 10, _OUTSIDE_SLACK)
    yield from key_rows("outside", outside, _OUTSIDE_SLACK)
    yield from noise_rows("outside", outside, _OUTSIDE_SLACK)
    others = (lafan_rows, untouched_rows, dropped_rows, prediction_rows, variant_rows)
    for row in (row for other in others for row in other("outside", outside)):
        yield replace(row, at_most=None, at_least=None)
    at_own_rates = [Take.of(motion) for motion in native]
    yield from gap_rows("outside, own rates", at_own_rates, 20, _OUTSIDE_SLACK)
    yield from untouched_rows("outside, own rates", at_own_rates)
    longest = max((each.motion for each in corpus), key=len)
    yield from speed_rows(longest)
    yield from press_rows(longest)


def corpus_takes(split: str) -> list[Take]:
    return [Take.of(clip.motion) for clip in load_corpus(shared_folder() / "mocap", split)]


def outside_files() -> list[Path]:
    return [path for pattern in _OUTSIDE for path in sorted((shared_folder() / "real").glob(pattern))]


def gap_rows(name: str, takes: list[Take], hop: int, slack: float = 0.0) -> Iterator[Row]:
    """Frames count at 30 fps, whatever the takes' rates."""
    errors = []
    for each, window in stretches(takes, 50, hop):
        keys = np.ones(len(window), dtype=bool)
        keys[len(window) // 5 : -(len(window) // 5)] = False
        errors.append(_errors(each, window, keys))
    yield _against_curves(f"{name}: 30-frame gap", errors, 0.55 + slack)


def key_rows(name: str, takes: list[Take], slack: float = 0.0) -> Iterator[Row]:
    errors, skates = [], []
    for each, window in stretches(takes, 61, 60):
        keys = np.arange(len(window)) % 15 == 0
        made = _three_ways(window, keys)
        errors.append([metrics.mean_distance(each.joints(way)[~keys], each.joints(window)[~keys]) for way in made])
        skates.append([each.skate(way) for way in made])
    yield _against_curves(f"{name}: a key every 15 frames", errors, 0.75 + slack)
    yield _against_curves(f"{name}: a key every 15 frames, skate", skates, 0.5 + slack, "mm a frame")


def noise_rows(name: str, takes: list[Take], slack: float = 0.0) -> Iterator[Row]:
    """0.05 rad about each axis of every body joint; 4% of frames take the pose of another frame, in their own place."""
    rng = np.random.default_rng(0)
    settings = [
        (radius, degree) for radius, degree in product((2, 3, 4, 5, 7, 10, 14), (1, 2, 4)) if degree < 2 * radius
    ]
    errors = []
    for each, window in stretches(takes, 150, 300, shortest=45):
        rotations, wrong = window.rotations.copy(), rng.random(len(window)) < 0.04
        rotations[wrong] = each.motion.rotations[rng.integers(len(each.motion), size=wrong.sum())]
        shake = rng.normal(0, 0.05, (*rotations.shape[:2], 3)) * each.link.mapped[:, None]
        noisy = replace(window, rotations=rot.multiply(rotations, rot.rotvec_to_quat(shake)))
        made = [clean(noisy, _KINEMATIC).motion, *(baselines.savitzky_golay(noisy, *setting) for setting in settings)]
        pairs = [(each.joints(way), each.joints(window)) for way in made]
        errors.append([(metrics.mean_distance(*pair), metrics.acceleration_error(*pair, window.fps)) for pair in pairs])
    ours, *filters = np.mean(errors, axis=0)
    for column, (what, unit) in enumerate((("position", "mm"), ("acceleration", "m/s^2"))):
        yield ratio_row(
            f"{name}: noise, {what}",
            ours[column],
            np.min(filters, axis=0)[column],
            "best Savitzky-Golay",
            unit,
            0.75 + slack,
        )


def untouched_rows(name: str, takes: list[Take]) -> Iterator[Row]:
    moved = [
        metrics.mean_distance(each.joints(clean(each.motion, _KINEMATIC).motion), each.joints(each.motion))
        for each in takes
    ]
    yield Row(f"{name}: clean motion moves", float(np.mean(moved)), "mm", at_most=5.0)
    yield Row(f"{name}: clean motion moves, worst take", max(moved), "mm")


def dropped_rows(name: str, takes: list[Take]) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for share in (0.5, 0.9):
        errors = []
        for each, window in stretches(takes, 90, 180):
            keys = rng.random(len(window)) > share
            keys[[0, -1]] = True
            errors.append(
                _errors(
                    each,
                    window,
                    keys,
                    lambda motion, keys: clean(motion, CleanOptions(missing=~keys, physics=False)).motion,
                )
            )
        yield _against_curves(f"{name}: {share:.0%} of frames dropped", errors, 1.0)


def prediction_rows(name: str, takes: list[Take]) -> Iterator[Row]:
    errors = []
    for each, window in stretches(takes, 60, 60):
        truth = each.joints(window)
        ours = each.joints(inbetween(take(window, slice(30)), range(30), InbetweenOptions(extend=30)).motion)
        ways = (ours, each.joints(baselines.hold_still(window, 30)), baselines.constant_velocity(truth, 30))
        errors.append(
            [[metrics.mean_distance(way[span], truth[span]) for span in (slice(59, 60), slice(30, 60))] for way in ways]
        )
    ours, *simple = np.mean(errors, axis=0)
    for column, what in enumerate(("at 1 s", "over 1 s")):
        yield ratio_row(
            f"{name}: prediction {what}", ours[column], np.min(simple, axis=0)[column], "still or coasting", "mm", 0.7
        )


def variant_rows(name: str, takes: list[Take]) -> Iterator[Row]:
    apart, skates, accelerations = [], [], []
    keys, gap = [*range(10), *range(70, 80)], slice(9, 71)
    for each, window in stretches(takes, 80, 400):
        made = [take(way, gap) for way in (window, *inbetween(window, keys, InbetweenOptions(variants=8)).motions)]
        joints = [each.joints(way) for way in made]
        apart.append(
            np.mean([metrics.mean_distance(a[1:-1], b[1:-1]) for i, a in enumerate(joints[1:], 2) for b in joints[i:]])
        )
        skates.append([each.skate(way) for way in made])
        accelerations.append([metrics.acceleration_error(way, 0 * way, window.fps) for way in joints])
    yield Row(f"{name}: eight variants of a 2 s gap lie apart", float(np.mean(apart)), "mm", at_least=50.0)
    for what, unit, values in (("skate", "mm a frame", skates), ("acceleration", "m/s^2", accelerations)):
        real, *ours = np.mean(values, axis=0)
        yield ratio_row(f"{name}: variants' {what}", np.mean(ours), real, "real", unit, 1.5)


def speed_rows(motion: Motion) -> Iterator[Row]:
    """The jobs alone, without physics or Blender's reading and writing of keys."""
    window = take(motion, slice(301))
    keys = np.arange(len(window)) % 15 == 0
    shake = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, 0.05, (*motion.rotations.shape[:2], 3)))
    noisy = replace(motion, rotations=rot.multiply(motion.rotations, shake))
    curves = _seconds(partial(baselines.bezier, window, keys))
    yield Row(
        "10 s of in-betweens, the job", _seconds(partial(inbetween, window, keys)), "s", curves, "s Bezier", at_most=0.5
    )
    plays, filtering = len(motion) / motion.fps, _seconds(partial(baselines.savitzky_golay, noisy, 4, 2))
    speed = plays / _seconds(partial(clean, noisy, _KINEMATIC))
    yield Row("clean-up, times faster than it plays", speed, "", plays / filtering, "Savitzky-Golay", at_least=20.0)


def _inbetween(motion: Motion, keys: Bools) -> Motion:
    return inbetween(motion, keys).motion


def _three_ways(truth: Motion, keys: Bools, job: Callable[[Motion, Bools], Motion] = _inbetween) -> list[Motion]:
    """Ours, slerp and Bezier. The job gets slerp's frames in the gaps, so that the truth cannot leak."""
    straight = baselines.slerp(truth, keys)
    return [job(straight, keys), straight, baselines.bezier(truth, keys)]


def _errors(each: Take, truth: Motion, keys: Bools, job: Callable[[Motion, Bools], Motion] = _inbetween) -> list[float]:
    return [
        metrics.mean_distance(each.joints(way)[~keys], each.joints(truth)[~keys])
        for way in _three_ways(truth, keys, job)
    ]


def _against_curves(measure: str, values: list[list[float]], share: float, unit: str = "mm") -> Row:
    ours, straight, curved = np.mean(values, axis=0)
    return ratio_row(measure, ours, min(straight, curved), "slerp" if straight < curved else "Bezier", unit, share)


def _seconds(work: Callable[[], object]) -> float:
    """The quickest of three runs, so the first may warm up."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


GROUPS = {"all": lambda sample: rows()}
