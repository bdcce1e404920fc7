"""In-betweening, clean-up, prediction and variants, on the corpus's test split and on other people's files."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from .... import CleanOptions, InbetweenOptions, clean, inbetween, read_motion
from ....motion.arrays import Bools
from ....motion.body import metrics
from ....motion.editing.bridging import take
from ....motion.math import rotations as rot
from ....motion.motion import NETWORK_FPS, Motion
from ...contacts import KINK, SKATE, foot_figures, kink
from ...inputs.ablated import silenced
from ...inputs.clips import Sample
from ...report import Row
from ...scores import DEFAULTS, NO_PHYSICS, Measure, Scores
from . import fill_baselines as baselines
from .fill_lafan import lafan_rows
from .fill_press import press_rows, quickest
from .fill_takes import Take, ratio_row, stretches

_OUTSIDE = ("rigs/**/*.bvh", "smpl/amass_smplh/*.npz", "smpl/amass_smplx_accad/*/*_stageii.npz")
_OUTSIDE_SLACK = 0.1
_ERROR = Measure("error")


def corpus(sample: Sample) -> Iterator[Row]:
    takes = [Take.of(clip.motion) for clip in sample.clips()]
    yield from gap_rows(takes, 50)
    for rows in (key_rows, lafan_rows, prediction_rows, variant_rows):
        yield from rows(takes)


def repair(sample: Sample) -> Iterator[Row]:
    takes = [Take.of(clip.motion) for clip in sample.clips(every=3)]
    yield from noise_rows(takes)
    yield from dropped_rows(takes)


def parts(sample: Sample) -> Iterator[Row]:
    """The filler's and the foot locking's share of in-betweens, with contacts judged by the true motion's."""
    scores = Scores("A key every 15 frames")
    ablated = {
        "unlocked": InbetweenOptions(lock_feet=False),
        "filler silenced": InbetweenOptions(models=silenced("filler")),
    }
    takes = [Take.of(clip.motion) for clip in sample.clips(every=2) if clip.flat_ground]
    for number, (_, truth) in enumerate(stretches(takes, 61, 120)):
        keys = np.arange(len(truth)) % 15 == 0
        straight = baselines.slerp(truth, keys)
        made = {
            way: inbetween(straight, keys, options).motion
            for way, options in ({DEFAULTS: InbetweenOptions()} | ablated).items()
        }
        for way, motion in (made | {"Bezier": baselines.bezier(truth, keys)}).items():
            joints = motion.positions()
            figures = {_ERROR: metrics.mean_distance(joints[~keys], truth.positions()[~keys])}
            figures[KINK] = kink(joints, truth, made["unlocked"].positions())
            scores.add(f"stretch {number}", len(truth), way, figures | foot_figures(motion, truth))
    yield scores.mean(SKATE, "Bezier")
    yield scores.mean(KINK)
    yield scores.worst(KINK, at_most=5)
    yield from scores.ablations(list(ablated), (_ERROR, SKATE))


def outside(sample: Sample) -> Iterator[Row]:
    paths = [path for pattern in _OUTSIDE for path in sorted(sample.test_only("real").glob(pattern))]
    native = [Take.of(read_motion(path).motion) for path in sample.thinned(paths)]
    takes = [Take.of(each.motion.resampled(NETWORK_FPS)) for each in native]
    yield from gap_rows(takes, 10, _OUTSIDE_SLACK)
    yield from key_rows(takes, _OUTSIDE_SLACK)
    yield from noise_rows(takes, _OUTSIDE_SLACK)
    for rows in (lafan_rows, dropped_rows, prediction_rows, variant_rows):
        yield from (replace(row, at_most=None) for row in rows(takes))
    for row in (*gap_rows(native, 20, _OUTSIDE_SLACK), *untouched_rows(native)):
        yield replace(row, measure=f"At their own rates: {row.measure}")


def gap_rows(takes: list[Take], hop: int, slack: float = 0.0) -> Iterator[Row]:
    """Frames count at 30 fps, whatever the takes' rates."""
    errors = []
    for each, window in stretches(takes, 50, hop):
        keys = np.ones(len(window), dtype=bool)
        keys[len(window) // 5 : -(len(window) // 5)] = False
        errors.append(_errors(each, window, keys))
    yield _against_curves("30-frame gap", errors, 0.55 + slack)


def key_rows(takes: list[Take], slack: float = 0.0) -> Iterator[Row]:
    errors, skates = [], []
    for each, window in stretches(takes, 61, 60):
        keys = np.arange(len(window)) % 15 == 0
        made = _three_ways(window, keys)
        errors.append([metrics.mean_distance(each.joints(way)[~keys], each.joints(window)[~keys]) for way in made])
        skates.append([each.skate(way) for way in made])
    yield _against_curves("A key every 15 frames", errors, 0.75 + slack)
    yield _against_curves("A key every 15 frames, skate", skates, 0.5 + slack, "mm a frame")


def noise_rows(takes: list[Take], slack: float = 0.0) -> Iterator[Row]:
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
        made = [clean(noisy).motion, *(baselines.savitzky_golay(noisy, *setting) for setting in settings)]
        pairs = [(each.joints(way), each.joints(window)) for way in made]
        errors.append([(metrics.mean_distance(*pair), metrics.acceleration_error(*pair, window.fps)) for pair in pairs])
    ours, *filters = np.mean(errors, axis=0)
    for column, (what, unit) in enumerate((("position", "mm"), ("acceleration", "m/s^2"))):
        yield ratio_row(
            f"Noise, {what}",
            ours[column],
            np.min(filters, axis=0)[column],
            "best Savitzky-Golay",
            unit,
            0.75 + slack,
        )


def untouched_rows(takes: list[Take]) -> Iterator[Row]:
    moved = [metrics.mean_distance(each.joints(clean(each.motion).motion), each.joints(each.motion)) for each in takes]
    yield Row("good motion moves", float(np.mean(moved)), "mm", at_most=10.0)
    yield Row("good motion moves, worst take", max(moved), "mm")


def dropped_rows(takes: list[Take]) -> Iterator[Row]:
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
                    lambda motion, keys: clean(motion, CleanOptions(missing=~keys)).motion,
                )
            )
        yield _against_curves(f"{share:.0%} of frames dropped", errors, 1.0)


def prediction_rows(takes: list[Take]) -> Iterator[Row]:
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
            f"Prediction {what}", ours[column], np.min(simple, axis=0)[column], "still or coasting", "mm", 0.7
        )


def variant_rows(takes: list[Take]) -> Iterator[Row]:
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
    yield Row("Eight variants of a 2 s gap lie apart", float(np.mean(apart)), "mm", at_least=50.0)
    for what, unit, values in (("skate", "mm a frame", skates), ("acceleration", "m/s^2", accelerations)):
        real, *ours = np.mean(values, axis=0)
        yield ratio_row(f"Variants' {what}", np.mean(ours), real, "real", unit, 1.5)


def speed(sample: Sample) -> Iterator[Row]:
    """The jobs alone, without Blender's reading and writing of keys; then from the press of the button."""
    motion = max((clip.motion for clip in Sample(sample.split).clips()), key=len)
    window = take(motion, slice(301))
    keys = np.arange(len(window)) % 15 == 0
    shake = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, 0.05, (*motion.rotations.shape[:2], 3)))
    noisy = replace(motion, rotations=rot.multiply(motion.rotations, shake))
    ours, curves = (quickest(partial(way, window, keys)) for way in (inbetween, baselines.bezier))
    yield Row("10 s of in-betweens, the job alone", ours, "s", curves, "Bezier", at_most=0.5)
    ours, plain = (
        len(motion) / motion.fps / quickest(partial(clean, noisy, CleanOptions(physics=on))) for on in (True, False)
    )
    yield Row("Clean Up", ours, "x real time", plain, NO_PHYSICS, at_least=2)
    yield Row("Clean Up without physics", plain, "x real time", at_least=20)
    yield from press_rows(motion)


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


GROUPS = {group.__name__: group for group in (corpus, repair, parts, outside, speed)}
