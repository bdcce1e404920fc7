"""The pair sampler's trials: true pairs from the corpus, pictures of them, and the faults of samples."""

import csv
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ....motion.arrays import Bools, Floats, Ints
from ....motion.body.collision_shapes import collision_shapes_of, overlaps
from ....motion.body.landmarks import landmark_positions
from ....motion.body.smpl import SMPL
from ....motion.editing.bridging import take
from ....motion.motion import Motion
from ....motion.pairs.annotations import IN_BODY_POINTS, LIMB_POINTS, PAIR_POINTS, Annotations
from ....motion.pairs.joints import past_limits, quats_to_angles
from ....motion.pairs.pictures import Pictures, prepare
from ....motion.pairs.touching import can_collide
from ....training.corpus import read_clip
from ...inputs.filming import NOISE, framing_camera

SALSA = ("60",)
"""The subjects whose takes, with their partners', are the test. Nothing in the sampler was set by them."""
_SETTLING = 30  # frames at each end of a take, in which people wait or stand to be calibrated


@dataclass(frozen=True, eq=False)
class Truth:
    """Paired takes, end to end.

    Attributes:
        points: (T, 36, 3) both people's `PAIR_POINTS`.
        frames: Those that are well inside a take.
    """

    motions: tuple[Motion, Motion]
    points: Floats
    frames: Ints

    def start(self) -> list[Motion]:
        """One pair: the first without a fault, from the middle on."""
        later = self.frames[len(self.frames) // 2 :: 10]
        is_faulty = np.any(list(faults([take(motion, later) for motion in self.motions]).values()), axis=0)
        return [take(motion, later[[is_faulty.argmin()]]) for motion in self.motions]

    def spaced(self, count: int) -> Ints:
        return self.frames[np.linspace(0, len(self.frames) - 1, count).astype(int)]

    def film(self, frames: Ints, rng: Generator) -> Annotations:
        """Each frame from a camera of its own, between the frames before and after it, with a detector's noise."""
        bursts = frames[:, None] + (-1, 0, 1)
        pixels = np.array([framing_camera(rng, points).project(points) for points in self.points[bursts]])
        pixels += rng.normal(0, NOISE, pixels.shape)
        return Annotations(pixels.reshape(-1, 2, len(PAIR_POINTS), 2), bursts.ravel(), self.motions[0].fps)

    def pictures(self, frames: Ints, rng: Generator) -> Pictures:
        return prepare(self.film(frames, rng), 3 * np.arange(len(frames)) + 1)


def paired_takes(corpus: Path, subjects: Collection[str]) -> list[list[Motion]]:
    """Each take of these subjects that has a partner, with the partner's."""
    with (corpus / "index.tsv").open(encoding="utf-8", newline="") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["subject"] in subjects and row["partner"]]
    return [
        [read_clip(corpus / f"{int(name.split('_')[0]):03d}" / f"{name}.npz") for name in (row["clip"], row["partner"])]
        for row in rows
    ]


def load_truth(corpus: Path, subjects: Collection[str]) -> Truth:
    people = list(zip(*paired_takes(corpus, subjects), strict=True))
    first, second = (
        Motion(
            SMPL, np.concatenate([m.rotations for m in takes]), np.concatenate([m.root_positions for m in takes]), 30.0
        )
        for takes in people
    )
    points = [
        landmark_positions(each.positions(), each.world_rotations())[:, IN_BODY_POINTS] for each in (first, second)
    ]
    inside = np.concatenate([np.minimum(np.arange(len(m)), np.arange(len(m))[::-1]) >= _SETTLING for m in people[0]])
    return Truth((first, second), np.concatenate(points, axis=1), np.flatnonzero(inside))


def hide_joints(annotations: Annotations, rng: Generator, each: int = 3) -> Annotations:
    """So many of every person's 12 limb joints hidden at random. A hidden ankle takes its toe along."""
    pixels = annotations.pixels.copy()
    for person in pixels.reshape(-1, len(PAIR_POINTS), 2):
        person[rng.choice(LIMB_POINTS, each, replace=False)] = np.nan
        for side in ("left", "right"):
            if np.isnan(person[PAIR_POINTS.index(f"{side}_ankle"), 0]):
                person[PAIR_POINTS.index(f"{side}_big_toe")] = np.nan
    return Annotations(pixels)


def faults(pair: list[Motion]) -> dict[str, Bools]:
    """For each kind of fault, which frames (T,) have it. Measured on the motions, not by the sampler's shortcuts."""
    all_shapes = [collision_shapes_of(motion.skeleton) for motion in pair]
    a, b = ends = [f.posed(m.positions(), m.world_rotations()) for f, m in zip(all_shapes, pair, strict=True)]
    depths = [overlaps(a, all_shapes[0].radii, b, all_shapes[1].radii)]
    depths += [overlaps(own, f.radii, own, f.radii) * can_collide(f) for f, own in zip(all_shapes, ends, strict=True)]
    lowest = [np.min(own[..., 2] - f.radii[:, None], axis=(1, 2)) for f, own in zip(all_shapes, ends, strict=True)]
    excess = [past_limits(quats_to_angles(motion.rotations)) for motion in pair]
    return {
        "past a joint limit": np.max(excess, axis=(0, 1, 2)) > 1e-5,
        "overlapping by over 20 mm": np.max(depths, axis=(0, 2, 3)) > 0.02,
        "over 20 mm off the floor": np.max(np.abs(lowest), axis=0) > 0.02,
    }
