"""Two people captured together, on the test split's pairs: the last rows of the pairs benchmark."""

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
from ...inputs.duet_filming import Duet, shoot_duet
from ...inputs.filming import SIZE
from ...report import Row, shared_folder
from .trials import paired_takes

_TEST_SUBJECTS = ("22",)
_CAMERAS = 3  # for each take; physics runs on the first
_SEPARATE = "separate captures"


def rows() -> Iterator[Row]:
    """The job is told the picture's size and rate and the first person's height. It estimates the focal length.

    The separate captures are given more: each person's own height, and one focal length for both. They are brought
    into one world by their cameras.
    """
    takes = paired_takes(shared_folder() / "mocap", _TEST_SUBJECTS)
    with tempfile.TemporaryDirectory() as scratch:
        trials = []
        for seed, pair in enumerate(takes * _CAMERAS):
            rng = np.random.default_rng(seed)
            duet = shoot_duet(rng, pair)
            path = duet.write(Path(scratch) / "duet.json", rng)
            footage = read_footage(path, fps=pair[0].fps, size=SIZE, person="all")
            trials.append(_trial(duet, footage, physics=seed < len(takes)))

    def mean(name: str, among: str = "frames") -> float:
        chosen = [trial for trial in trials if among in trial]
        return float(np.average([each[name] for each in chosen], weights=[each["frames"] for each in chosen]))

    yield Row(
        "Duets: error in the vector between the pelvises",
        mean("error"),
        "mm",
        mean("separate error"),
        _SEPARATE,
        at_most=150,
    )
    yield Row("Duets: the same with the focal length given", mean("error with focal"), "mm")
    yield Row(
        "Duets: error in the second person's height", mean("height"), "mm", mean("height apart"), "as tall as the first"
    )
    for label, name in (("without physics", "overlap"), ("with physics", "simulated overlap")):
        if any(name in trial for trial in trials):
            baseline = mean("separate overlap", name)
            yield Row(
                f"Duets: deepest overlap a frame, {label}",
                mean(name, name),
                "mm",
                baseline,
                _SEPARATE,
                at_most=baseline / 5,
            )
    if any("simulated error" in trial for trial in trials):
        name = "simulated error"
        yield Row(
            "Duets: pelvis vector error, with physics",
            mean(name, name),
            "mm",
            mean("error", name),
            "without",
            at_most=150,
        )
    yield Row(f"Duets: identity switches in {len(trials)} shots", sum(each["switches"] for each in trials), at_most=0)


def deepest_overlaps(pair: Sequence[Motion]) -> Floats:
    """Metres (T,) by which two SMPL-layout people lie inside each other at most; 0 where they are clear."""
    first, second = all_shapes = [collision_shapes_of(motion.skeleton) for motion in pair]
    a, b = (
        shapes.posed(each.positions(), each.world_rotations()) for shapes, each in zip(all_shapes, pair, strict=True)
    )
    return overlaps(a, first.radii, b, second.radii).max(axis=(1, 2), initial=0)


def _trial(duet: Duet, footage: Footage, *, physics: bool) -> dict[str, float]:
    """Lengths are millimetres. A person who is split in two counts as a switch."""
    identities = [duet.identities(person) for person in footage.people]
    switches = sum(np.count_nonzero(np.diff(each)) for each in identities) + len(identities) - 2
    footage = replace(footage, people=footage.people[:2])
    truths = [duet.truths[int(np.median(each))] for each in identities[:2]]
    heights = [stature(truth.skeleton) for truth in truths]
    options = CaptureOptions(height=heights[0], physics=False)

    def error(pair: Sequence[Motion], camera: Camera) -> float:
        return 1000 * float(np.linalg.norm(_between(pair, camera) - _between(truths, duet.camera), axis=-1).mean())

    together, with_focal = capture(footage, options), capture(footage, replace(options, focal=duet.camera.focal))
    alone = [
        capture(replace(footage, people=(person,)), replace(options, height=height, focal=together.camera.focal))
        for person, height in zip(footage.people, heights, strict=True)
    ]
    separate = [_before(alone[0].camera, each) for each in alone]
    figures = {
        "frames": len(truths[0]),
        "switches": float(switches),
        "error": error(together.motions, together.camera),
        "error with focal": error(with_focal.motions, with_focal.camera),
        "separate error": error(separate, alone[0].camera),
        "height": 1000 * abs(stature(together.motions[1].skeleton) - heights[1]),
        "height apart": 1000 * abs(heights[0] - heights[1]),
        "overlap": 1000 * float(deepest_overlaps(together.motions).mean()),
        "separate overlap": 1000 * float(deepest_overlaps(separate).mean()),
    }
    if physics and (simulated := capture(footage, replace(options, physics=True))).physics:
        figures["simulated error"] = error(simulated.motions, simulated.camera)
        figures["simulated overlap"] = 1000 * float(deepest_overlaps(simulated.motions).mean())
    return figures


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
