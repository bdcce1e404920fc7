"""Contacts from the pose, the lifter on floor work, and the hand network on real movement."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import CaptureOptions, capture
from ...models.filler.contacts import load_contacts, predict_contacts
from ...models.hands.features import WINDOW
from ...models.hands.inference import lift_hand, load_hand_network
from ...motion.arrays import Bools, Floats
from ...motion.body import metrics
from ...motion.body.contacts import find_contacts
from ...motion.body.parts import HEELS, KNEES, PALMS, SEAT, TOES
from ...motion.body.proportions import stature
from ...motion.body.smpl import JOINT
from ...motion.hands.anatomy import hand_points
from ...motion.hands.sightings import HandSightings
from ...motion.math import rotations as rot
from ...motion.math.signals import fill_gaps
from ...motion.math.splines import EXACT, fit_spline
from ...motion.motion import Motion
from ..inputs.clips import CORPUS, OUTSIDE_STUDIO, Sample
from ..inputs.filming import shoot
from ..inputs.references import limbs_of
from ..report import Row

_ACCAD = "mocap_more/accad"
_ROOT_KEYS = 12  # frames apart
_LOW_PELVIS = 0.55  # metres
_HAND_GAP, _HAND_AHEAD, _HAND_HOP = 12, 5, 16  # frames
_HAND_DISTANCE, _HAND_NOISE = 0.8, 0.0015  # metres


def contacts(sample: Sample) -> Iterator[Row]:
    """F1 against what the rules find in the true motion, once the root's path is a spline through every 12th frame."""
    network = load_contacts()
    for label, folders in (("Corpus and ACCAD", (CORPUS, _ACCAD)), ("Outside studio", (OUTSIDE_STUDIO,))):
        answers = []
        for clip in (clip for folder in folders for clip in sample.clips(folder)):
            spoiled = _with_spline_root(clip.motion)
            predicted = predict_contacts(network, spoiled)
            assert predicted is not None
            answers.append([find_contacts(clip.motion), predicted, find_contacts(spoiled)])
        true, ours, rules = np.concatenate(answers, axis=1) > 0.5
        for name, parts, goal in (
            ("feet", HEELS + TOES, 0.92),
            ("palms, knees and seat", [*PALMS, *KNEES, SEAT], 0.85),
        ):
            scores = [_f1(found[:, parts], true[:, parts]) for found in (ours, rules)]
            yield Row(f"{label}: contact F1, {name}", scores[0], "", scores[1], "the rules", at_least=goal)


def floor_work(sample: Sample) -> Iterator[Row]:
    """Capture with its defaults, scored on the frames on which the body lies, crawls or is upside down."""
    ours, true = [], []
    for seed, clip in enumerate(sample.clips() + sample.clips(_ACCAD)):
        joints = clip.motion.positions()
        rise = rot.normalize(joints[:, JOINT["neck"]] - joints[:, 0])[:, 2]
        if (scored := (rise < -0.3) | ((rise < 0.5) & (joints[:, 0, 2] < _LOW_PELVIS))).any():
            shot = shoot(np.random.default_rng(seed), clip.motion)
            made = capture(shot.footage, CaptureOptions(height=stature(shot.truth.skeleton))).motions[0]
            ours.append(limbs_of(made)[scored])
            true.append(limbs_of(shot.truth)[scored])
    error = metrics.pa_mpjpe(np.concatenate(ours), np.concatenate(true))
    yield Row("Lying, crawling and inverted frames: PA-MPJPE", error, "mm", at_most=45)


def real_hands(sample: Sample) -> Iterator[Row]:
    """Leap Motion's hands, filmed from any side. The baselines bridge or hold its answers for other frames."""
    rng, network, frames = np.random.default_rng(0), load_hand_network(), np.arange(WINDOW)
    windows = []
    for path in sample.thinned(sorted(sample.test_only("mocap_more/hands_leap").glob("*.npz"))):
        with np.load(path) as take:
            points = take["joints"] * (1 if take["side"] == "left" else (-1, 1, 1))
        windows += [points[start : start + WINDOW] for start in range(0, len(points) - WINDOW + 1, _HAND_HOP)]
    seen = [_filmed(rng, points) for points in windows]

    def errors(hidden: Bools, scored: Bools) -> Floats:
        """The network's, then the baseline's."""
        found = []
        for points, each in zip(windows, seen, strict=True):
            angles = lift_hand(network, replace(each, confidence=each.confidence * ~hidden[:, None]))[0].angles
            guesses = (angles, fill_gaps(angles, ~hidden[:, None, None]))
            found.append([metrics.pa_mpjpe(hand_points(guess)[scored, 1:], points[scored, 1:]) for guess in guesses])
        return np.mean(found, axis=0)

    yield Row("Real fingers, every frame seen: PA-MPJPE", errors(frames < 0, frames >= 0)[0], "mm")
    for measure, hidden, baseline in (
        (f"a gap of {_HAND_GAP} frames", np.abs(frames - WINDOW / 2 + 0.5) < _HAND_GAP / 2, "interpolated"),
        (f"the next {_HAND_AHEAD} frames", frames >= WINDOW - _HAND_AHEAD, "held"),
    ):
        ours, simple = errors(hidden, hidden)
        yield Row(f"Real fingers, {measure}: PA-MPJPE", ours, "mm", simple, baseline, at_most=simple)


def _with_spline_root(body: Motion) -> Motion:
    keys = np.arange(len(body)) % _ROOT_KEYS == 0
    keys[-1] = True
    return replace(body, root_positions=fit_spline(body.root_positions, EXACT * keys, tension=0.0))


def _f1(found: Bools, true: Bools) -> float:
    return float(2 * np.sum(found & true) / max(found.sum() + true.sum(), 1))


def _filmed(rng: np.random.Generator, points: Floats) -> HandSightings:
    """Point 0 is the palm's centre and no wrist, so it is not shown."""
    points = rot.rotate(rot.normalize(rng.normal(size=4)), points - points.mean(axis=(0, 1)))
    points += rng.normal(0, _HAND_NOISE, points.shape) + np.array([0, 0, _HAND_DISTANCE])
    confidence = np.full(points.shape[:2], 0.9) * (np.arange(points.shape[1]) > 0)
    return HandSightings(points[..., :2] / points[..., 2:], np.full(confidence.shape, np.nan), confidence)


GROUPS = {group.__name__: group for group in (contacts, floor_work, real_hands)}
