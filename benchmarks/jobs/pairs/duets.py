"""Two people captured together, on the test split's pairs."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....formats.keypoints import read_footage
from ....jobs.capture.job import CaptureResult, capture
from ....jobs.capture.options import CaptureOptions
from ....motion.arrays import Floats
from ....motion.body.collision_shapes import collision_shapes_of, overlaps
from ....motion.body.proportions import stature
from ....motion.footage.camera import Camera
from ....motion.footage.keypoints import Footage
from ....motion.math import rotations as rot
from ....motion.motion import Motion
from ...inputs.clips import Sample
from ...inputs.duet_filming import shoot_duet
from ...inputs.filming import SIZE
from ...report import Row
from ...scores import DEFAULTS, NO_PHYSICS, Measure, Scores
from .trials import paired_takes

_TEST_SUBJECTS = ("22",)
_CAMERAS = 2  # for each take
_SEPARATE, _WITH_FOCAL = "separate captures", "given the focal length"
_BETWEEN, _OVERLAP = Measure("error in the vector between the pelvises"), Measure("deepest overlap a frame")
_HEIGHT = Measure("error in the second person's height")


def duets(sample: Sample) -> Iterator[Row]:
    """The job is told the picture's size and rate and the first person's height. It estimates the focal length.

    The separate captures are given more: each person's own height, and one focal length for both. They are brought
    into one world by their cameras.
    """
    takes, scores, switches = paired_takes(sample.test_only("mocap"), _TEST_SUBJECTS), Scores("Duets"), 0
    with tempfile.TemporaryDirectory() as scratch:
        for seed, pair in sample.thinned(list(enumerate(takes * _CAMERAS))):
            rng = np.random.default_rng(seed)
            duet = shoot_duet(rng, pair)
            footage = read_footage(
                duet.write(Path(scratch) / "duet.json", rng), fps=pair[0].fps, size=SIZE, person="all"
            )
            # A person who is split in two counts as a switch.
            identities = [duet.identities(person) for person in footage.people]
            switches += sum(np.count_nonzero(np.diff(each)) for each in identities) + len(identities) - 2
            truths = [duet.truths[int(np.median(each))] for each in identities[:2]]
            footage = replace(footage, people=footage.people[:2])
            for way, result in _captures(footage, truths, duet.camera.focal if seed < len(takes) else None).items():
                miss = _between(result.motions, result.camera) - _between(truths, duet.camera)
                figures = {
                    _BETWEEN: 1000 * np.linalg.norm(miss, axis=-1).mean(),
                    _OVERLAP: 1000 * deepest_overlaps(result.motions).mean(),
                    _HEIGHT: 1000 * abs(stature(result.motions[1].skeleton) - stature(truths[1].skeleton)),
                }
                scores.add(str(seed), len(truths[0]), way, figures)
    yield scores.mean(_BETWEEN, _SEPARATE, at_most=150)
    overlap = scores.mean(_OVERLAP, _SEPARATE)
    yield replace(overlap, at_most=(overlap.baseline or 0) / 5)
    yield scores.mean(_HEIGHT)
    yield Row("Duets: identity switches", switches, at_most=0)
    yield from scores.ablations([NO_PHYSICS, _WITH_FOCAL], (_BETWEEN, _OVERLAP))


def deepest_overlaps(pair: Sequence[Motion]) -> Floats:
    """Metres (T,) by which two SMPL-layout people lie inside each other at most; 0 where they are clear."""
    first, second = all_shapes = [collision_shapes_of(motion.skeleton) for motion in pair]
    a, b = (
        shapes.posed(each.positions(), each.world_rotations()) for shapes, each in zip(all_shapes, pair, strict=True)
    )
    return overlaps(a, first.radii, b, second.radii).max(axis=(1, 2), initial=0)


def _captures(footage: Footage, truths: list[Motion], focal: float | None) -> dict[str, CaptureResult]:
    """With the true `focal`, the ablations too."""
    heights = [stature(truth.skeleton) for truth in truths]
    options = CaptureOptions(height=heights[0])
    together = capture(footage, options)
    alone = [
        capture(replace(footage, people=(person,)), CaptureOptions(height=height, focal=together.camera.focal))
        for person, height in zip(footage.people, heights, strict=True)
    ]
    separate = replace(alone[0], motions=tuple(_before(alone[0].camera, each) for each in alone))
    ablated = {NO_PHYSICS: replace(options, physics=False), _WITH_FOCAL: replace(options, focal=focal)} if focal else {}
    return {DEFAULTS: together, _SEPARATE: separate} | {way: capture(footage, each) for way, each in ablated.items()}


def _between(pair: Sequence[Motion], camera: Camera) -> Floats:
    """(T, 3) from the first pelvis to the second, in the camera's axes."""
    return rot.rotate(rot.inverse(camera.rotation), pair[1].root_positions - pair[0].root_positions)


def _before(camera: Camera, result: CaptureResult) -> Motion:
    """A capture's person, placed before `camera` as they were before their own."""
    motion, turn = result.motions[0], rot.multiply(camera.rotation, rot.inverse(result.camera.rotation))
    rotations = motion.rotations.copy()
    rotations[:, 0] = rot.multiply(turn, rotations[:, 0])
    places = rot.rotate(turn, motion.root_positions - result.camera.position) + camera.position
    return replace(motion, rotations=rotations, root_positions=places)
