"""Hands: one camera of `handpose3d` against both triangulated, and filling and predicting on generated hands."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .... import capture
from ....formats.keypoints.footage import assemble_footage
from ....models.hands.features import WINDOW
from ....models.hands.inference import lift_hand, load_hand_network
from ....motion.arrays import Bools, Floats
from ....motion.body.metrics import mean_distance, pa_mpjpe
from ....motion.footage.keypoints import Footage
from ....motion.hands.anatomy import hand_points
from ....motion.hands.sightings import HandSightings
from ....motion.hands.skeleton import fingertips
from ....motion.math.signals import fill_gaps
from ....motion.rigs.roles import FINGERS, SIDES
from ....training.hands.detector import detect
from ....training.hands.movement import make_takes
from ....training.hands.poses import make_poses
from ...inputs.clips import Sample
from ...report import Row
from .peer import HandVideo, hand_videos

_DROPPED = 0.3
_MEDIAN_WINDOWS = (1, 3, 5, 9, 15)
_MIDDLE_FINGER = [0, 9, 10, 11, 12]
_TAKES, _GAP, _AHEAD = 200, 12, 5


def rows(sample: Sample) -> Iterator[Row]:
    sample.test_only("real/video")
    yield from _real_rows(hand_videos())
    yield from _generated_rows()


def _real_rows(videos: list[HandVideo]) -> Iterator[Row]:
    truth = _triangulated(videos)
    scored = np.isfinite(truth).all(axis=(1, 2))

    def error(takes: list[Floats]) -> float:
        return float(np.mean([pa_mpjpe(points[scored], truth[scored]) for points in takes]))

    footages = [assemble_footage(video.ours, video.path, None, None, None, None) for video in videos]
    for share, label in ((0.0, ""), (_DROPPED, f", {_DROPPED:.0%} of frames dropped")):
        kept = np.random.default_rng(0).random(len(truth)) >= share
        ours = error([_solved(footage, kept) for footage in footages])
        peer = [_bridged(video.peer_world, kept) for video in videos]
        best = min(error([_median(each, size) for each in peer]) for size in _MEDIAN_WINDOWS)
        yield Row(f"Hand PA-MPJPE{label}", ours, "mm", best, "peer, at its best median filter", at_most=best)

    everything = np.ones(len(truth), bool)
    flat = [replace(footage, people=(replace(footage.people[0], depth=None),)) for footage in footages]
    yield Row("Hand PA-MPJPE, without the detector's depth", error([_solved(each, everything) for each in flat]), "mm")
    yield Row("Hand PA-MPJPE, the detector's points alone", error([_detected(footage) for footage in footages]), "mm")


def _solved(footage: Footage, kept: Bools) -> Floats:
    """(T, 21, 3) of the captured hand whose fingers move most, from the `kept` frames alone."""
    person = replace(footage.people[0], confidence=footage.people[0].confidence * kept[:, None])
    motion = capture(replace(footage, people=(person,))).motions[0]
    joints, tips, hands = (
        dict(zip(motion.skeleton.names, motion.positions().swapaxes(0, 1), strict=True)),
        fingertips(motion),
        [],
    )
    for side, own in zip(SIDES, tips.transpose(1, 2, 0, 3), strict=True):
        fingers = [
            [*(joints[f"{side}_{name}{n}"] for n in (1, 2, 3)), tip] for name, tip in zip(FINGERS, own, strict=True)
        ]
        hands.append(np.stack([joints[f"{side}_wrist"], *np.concatenate(fingers)], axis=1))
    return max(hands, key=lambda points: np.linalg.norm(points - points[:, :1], axis=-1).std(axis=0).sum())


def _detected(footage: Footage) -> Floats:
    """(T, 21, 3) the pixels and depth that the solver was given."""
    person = footage.people[0]
    assert person.depth is not None
    hands = np.dstack([person.pixels, person.depth]).reshape(len(person), 2, -1, 3)
    seen = person.confidence.reshape(len(person), 2, -1).all(axis=-1)
    side = seen.sum(axis=0).argmax()
    return _bridged(hands[:, side], seen[:, side])


def _bridged(points: Floats, kept: Bools) -> Floats:
    known = kept & np.isfinite(points).all(axis=(1, 2))
    return fill_gaps(np.nan_to_num(points), known[:, None, None])


def _median(points: Floats, size: int) -> Floats:
    padded = np.pad(points, [(size // 2, size // 2), (0, 0), (0, 0)], mode="edge")
    return np.median(sliding_window_view(padded, size, axis=0), axis=-1)


def _triangulated(videos: list[HandVideo]) -> Floats:
    """(T, 21, 3) from the peer's pixels, NaN unless both cameras have them.

    The calibration states no unit, so the hand is scaled to the usual length.
    """
    folder, equations = videos[0].path.parents[1] / "camera_parameters", []
    for number, video in enumerate(videos):
        lens, pose = _numbers(folder / f"c{number}.dat"), _numbers(folder / f"rot_trans_c{number}.dat")
        projection = lens[:9].reshape(3, 3) @ np.column_stack([pose[:9].reshape(3, 3), pose[9:12]])
        equations.append(video.peer_pixels[..., None] * projection[2] - projection[:2])
    system = np.concatenate(equations, axis=-2)
    solution = np.linalg.svd(np.nan_to_num(system))[2][..., -1, :]
    points = np.where(np.isfinite(system).all(axis=(-1, -2))[..., None], solution, np.nan)
    points = points[..., :3] / points[..., 3:]
    return points * _length(hand_points(np.zeros((5, 5)))) / np.nanmedian(_length(points))


def _length(points: Floats) -> Floats:
    return np.linalg.norm(np.diff(points[..., _MIDDLE_FINGER, :], axis=-2), axis=-1).sum(axis=-1)


def _numbers(path: Path) -> Floats:
    return np.array(re.findall(r"-?\d+\.\d+(?:e-?\d+)?", path.read_text()), float)


def _generated_rows() -> Iterator[Row]:
    """The network's guess at frames that it is not shown, against simple guesses from its answers for the others."""
    rng, network = np.random.default_rng(1234), load_hand_network()
    takes = make_takes(rng, make_poses(rng, 2000), WINDOW, _TAKES)
    seen, frames = detect(rng, takes, masked=False), np.arange(WINDOW)
    for measure, hidden, baseline in (
        (f"Generated fingers, a gap of {_GAP} frames", np.abs(frames - WINDOW / 2 + 0.5) < _GAP / 2, "interpolated"),
        (f"Generated fingers, the next {_AHEAD} frames", frames >= WINDOW - _AHEAD, "held"),
    ):
        confidence = seen.confidence * ~hidden[:, None, None]
        shown = (HandSightings(seen.rays[:, take], seen.depth[:, take], confidence[:, take]) for take in range(_TAKES))
        angles = np.stack([lift_hand(network, each)[0].angles for each in shown], axis=1)
        ours, simple = (
            mean_distance(hand_points(guess[hidden]), hand_points(takes.angles[hidden]))
            for guess in (angles, fill_gaps(angles, ~hidden[:, None, None, None]))
        )
        yield Row(measure, ours, "mm", simple, baseline)
