"""What the simulation adds: Clean Up of good motion whose left arm is sent into its body, a partner or a box."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import CleanOptions, Motion, Scene
from ...jobs.edit.clean import clean_together
from ...motion.arrays import Floats
from ...motion.body import metrics
from ...motion.body.smpl import JOINT
from ...motion.editing.bridging import blend, take
from ...motion.editing.ik import reach
from ...motion.math import rotations as rot
from ...motion.math.signals import smoothstep
from ...motion.scene.colliders import box_between
from ...physics.body.intrusion import COLLIDER, ITSELF, LIMBS, PARTNER, intrusions
from ..inputs.clips import Sample
from ..report import Row
from ..scores import DEFAULTS, Measure, Scores

_DEEPEST, _MOVE = Measure("deepest part of the arm"), Measure("mean move")
_KINK = Measure("largest change of velocity that is added", "mm a frame")
_SOLVER = "the solver alone"
_ARM = JOINT["left_shoulder"], JOINT["left_elbow"], JOINT["left_wrist"]
_FRAMES, _MIDDLE, _REACHING = 120, 60, 15
_ASIDE, _BOX = 0.65, 0.08  # metres to the partner, and half of the box's width


def faults(sample: Sample) -> Iterator[Row]:
    scores = {ITSELF: Scores("Arm in the body"), PARTNER: Scores("Arm in a partner"), COLLIDER: Scores("Arm in a box")}
    clips = [clip for clip in sample.clips(every=4) if clip.flat_ground and len(clip.motion) >= _FRAMES]
    for clip in clips:
        for obstacle, (bodies, scene) in _faulty(take(clip.motion, slice(_FRAMES))).items():
            for way, strength in ((DEFAULTS, CleanOptions.physics_strength), (_SOLVER, 0.0)):
                options = [CleanOptions(scene=scene, physics_strength=strength)] * len(bodies)
                made = [result.motion for result in clean_together(bodies, options)]
                ours, given = made[0].positions(), bodies[0].positions()
                changes = [np.linalg.norm(np.diff(each, 2, axis=0), axis=-1) for each in (ours, given)]
                figures = {
                    _DEEPEST: 1000 * intrusions(made, scene)[0, :, LIMBS.index("left arm"), obstacle].max(),
                    _MOVE: metrics.mean_distance(ours, given),
                    _KINK: 1000 * (changes[0] - changes[1]).max(),
                }
                scores[obstacle].add(clip.name, _FRAMES, way, figures)
    for each in scores.values():
        yield each.mean(_DEEPEST, _SOLVER, no_worse=True)
        yield from (each.mean(measure, _SOLVER) for measure in (_MOVE, _KINK))


def _faulty(body: Motion) -> dict[int, tuple[list[Motion], Scene]]:
    positions, world = body.in_world()
    left = rot.normalize(rot.rotate(world[_MIDDLE, 0], np.array([1.0, 0, 0])) * (1, 1, 0))
    partner = replace(body, root_positions=body.root_positions + _ASIDE * left)
    beside = positions[:, JOINT["spine3"]] + _ASIDE * left
    box = box_between(beside[_MIDDLE] - _BOX, beside[_MIDDLE] + _BOX)
    return {
        ITSELF: ([_reaching(body, positions[:, JOINT["spine1"]])], Scene()),
        PARTNER: ([_reaching(body, beside), partner], Scene()),
        COLLIDER: ([_reaching(body, beside)], Scene((box,))),
    }


def _reaching(body: Motion, targets: Floats) -> Motion:
    """With the left wrist on `targets` (T, 3) for a second in the middle."""
    share = smoothstep(2 - np.abs(np.arange(len(body)) - _MIDDLE) / _REACHING)
    return blend(body, reach(body, _ARM, targets, hinge=(0.0, 0.0, -1.0)), np.outer(share, np.ones(len(body.skeleton))))
