"""The simulation itself, through Clean Up at physics strength 1; and Clean Up's defaults on stairs and seats."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import CleanOptions, Motion, clean
from ...motion.body import metrics
from ...motion.body.smpl import HEIGHT
from ...motion.motion import GRAVITY
from ...physics.body.intrusion import depths
from ...physics.body.masses import Masses
from ...training.corpus import read_clip
from ...training.embodied.scenes import boxes_under
from ..inputs.ablated import silenced
from ..inputs.clips import Sample
from ..jobs.edit.clean import spoil
from ..report import Row, shared_folder
from ..scores import DEFAULTS, NO_PHYSICS, Measure, Scores
from .faults import faults

_LOST = Measure("takes that the body could not follow throughout", "%", by_take=True)
_KINEMATIC, _ASSISTED = Measure("frames not simulated", "%"), Measure("frames assisted", "%")
_FORCE, _ERROR = Measure("mean residual force", "body weights"), Measure("error from the pelvis")
_DEEPEST = Measure("deepest part inside a box")
_SILENCED = "imitator silenced"
_AIRBORNE = 0.03  # metres
# Stairs and seats, of which the test split has none. The imitator trains on flat ground only.
_WITH_PROPS = ("113_15", "113_19", "113_20", "13_35", "14_21", "114_07", "14_27", "13_01")


def simulated(sample: Sample) -> Iterator[Row]:
    scores, full = Scores("Strength 1"), CleanOptions(physics_strength=1)
    sizes = {f"{height} m tall": height / HEIGHT for height in (1.4, 2.0)}
    for number, clip in enumerate(clip for clip in sample.clips(every=5) if clip.flat_ground):
        ways = {DEFAULTS: (clip.motion, full), _SILENCED: (clip.motion, replace(full, models=silenced("imitator")))}
        ways |= {way: (_scaled(clip.motion, size), full) for way, size in sizes.items() if number % 2 == 0}
        for way, (truth, options) in ways.items():
            result = clean(truth, options)
            report, joints, true = result.physics, result.motion.positions(), truth.positions()
            assert report
            figures = {
                _LOST: 100.0 * report.kinematic.any(),
                _KINEMATIC: 100 * report.kinematic.mean(),
                _ASSISTED: 100 * report.assisted.mean(),
                _FORCE: report.root_force.mean(),
                _ERROR: metrics.mean_distance(joints - joints[:, :1], true - true[:, :1]),
            }
            scores.add(clip.name, len(truth), way, figures)
    for measure, goal in ((_LOST, 15), (_KINEMATIC, 2), (_ASSISTED, None), (_FORCE, 0.1), (_ERROR, 25)):
        yield scores.mean(measure, _SILENCED, at_most=goal)
    yield from scores.ablations(list(sizes), (_KINEMATIC, _FORCE), beside=f"{HEIGHT} m")


def flight(sample: Sample) -> Iterator[Row]:
    """Spoiled motion, on the frames that are well inside a flight of the true motion."""
    ways = (CleanOptions(), CleanOptions(physics=False), CleanOptions(physics_strength=1))
    misses = []
    for clip in sample.clips(about="run|jump|leap|hop"):
        airborne = Masses.of(clip.motion).undersides[..., 2].min(axis=1) > _AIRBORNE
        if clip.flat_ground and (inside := np.convolve(airborne, np.ones(3), "valid") == 3).any():
            heights = [Masses.of(clean(spoil(clip), options).motion).centre[:, 2] for options in ways]
            misses.append(np.abs(np.diff(heights, n=2)[:, inside] * clip.motion.fps**2 / GRAVITY + 1))
    ours, plain, full = 100 * np.concatenate(misses, axis=1).mean(axis=1)
    yield Row("Acceleration in flight, off gravity by", ours, "%", plain, NO_PHYSICS, at_most=10)
    yield Row("The same at strength 1", full, "%", at_most=10)


def props(sample: Sample) -> Iterator[Row]:
    scores = Scores("Stairs and seats")
    for name in sample.thinned(_WITH_PROPS):
        motion = read_clip(next((shared_folder() / "mocap").glob(f"*/{name}.npz")))
        scene = boxes_under(motion)
        for way, physics in ((DEFAULTS, True), (NO_PHYSICS, False)):
            result = clean(motion, CleanOptions(scene=scene, physics=physics)).motion
            scores.add(name, len(motion), way, {_DEEPEST: depths(result, replace(scene, floor=None)).max()})
    yield scores.mean(_DEEPEST, NO_PHYSICS)
    yield scores.worst(_DEEPEST, NO_PHYSICS, at_most=20)


def _scaled(motion: Motion, size: float) -> Motion:
    return replace(motion, skeleton=motion.skeleton.scaled(size), root_positions=size * motion.root_positions)


GROUPS = {group.__name__: group for group in (simulated, flight, props, faults)}
