"""Embodied capture of filmed clips through their true cameras, flat and in scenes, beside Capture's defaults."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

from ... import CaptureOptions, Motion, Scene, capture
from ...jobs.capture import embodied as job
from ...jobs.capture.job import CaptureResult
from ...motion.body import metrics
from ...motion.body.proportions import stature
from ...motion.body.upright import turned
from ...motion.math import rotations as rot
from ...physics.body.intrusion import depths
from ...physics.embodied.senses import Blindness
from ...physics.embodied.tracker import Tracker
from ...training.embodied.scenes import boxes_under, on_stairs
from ..inputs.ablated import silenced
from ..inputs.clips import Sample
from ..inputs.filming import Shot, film, on_another_body
from ..inputs.references import limbs_of
from ..report import Row
from ..scores import DEFAULTS, Measure, Scores

_STRAYED, _DEEP = 0.3, 100  # metres, as a mean over the joints; millimetres
_FAILED = Measure(f"takes ever lost, or {_STRAYED} m from the truth", "%", by_take=True)
_LOST = Measure("takes ever lost", "%", by_take=True)
_WORLD, _PA = Measure("world MPJPE"), Measure("PA-MPJPE")
_ACCELERATION, _INSIDE = Measure("acceleration error", "mm a frame"), Measure("penetration")
_BURIED, _FORCE = Measure(f"frames over {_DEEP} mm inside", "%"), Measure("mean residual force", "body weights")
_COST = Measure("CPU time for a second of footage", "s")
_LIFTED, _SILENCED = "not embodied", "policy silenced"
_BLIND = {"without the projection gradient": (True, False), "without the sense of the scene": (False, True)}
_ABLATED_EVERY = 3


def flat(sample: Sample) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    clips = [clip for clip in sample.clips(every=6) if clip.flat_ground and "sit" not in clip.description.lower()]
    yield from _rows("Flat", [(on_another_body(rng, clip.motion), Scene(floor=0.0)) for clip in clips])


def scenes(sample: Sample) -> Iterator[Row]:
    """A seat under those who sit, and the walks and runs bent onto stairs."""
    rng, staged = np.random.default_rng(0), []
    for clip in (clip for clip in sample.clips(every=3) if clip.flat_ground):
        body = on_another_body(rng, clip.motion)
        if "sit" in clip.description.lower() and (seat := boxes_under(body)).colliders:
            staged.append((body, seat))
        elif stairs := on_stairs(rng, body):
            staged.append(stairs)
    yield from _rows("In scenes", staged)


def _rows(label: str, staged: list[tuple[Motion, Scene]]) -> Iterator[Row]:
    scores = Scores(label)
    for number, (truth, scene) in enumerate(staged):
        shot = film(np.random.default_rng(number), truth)
        lifted = CaptureOptions(height=stature(truth.skeleton), scene=scene, focal=shot.camera.focal)
        embodied = replace(lifted, embodied=True, camera=shot.camera)
        ways = {DEFAULTS: embodied, _LIFTED: lifted}
        if number % _ABLATED_EVERY == 0:
            ways |= {_SILENCED: replace(embodied, models=silenced("embodied"))} | dict.fromkeys(_BLIND, embodied)
        for way, options in ways.items():
            # No option blinds the policy, though it was trained for that.
            blind = Blindness(*np.reshape(_BLIND.get(way, (False, False)), (2, 1)))
            with patch.object(job, "Tracker", partial(Tracker, blind=blind)):
                began = time.process_time()
                result = capture(shot.footage, options)
            seconds, figures = time.process_time() - began, _figures(result, shot, scene)
            if options.embodied:
                lost = 100.0 if result.physics[0].kinematic.any() else 0.0
                figures |= {
                    _LOST: lost,
                    _FAILED: max(lost, figures[_FAILED]),
                    _FORCE: result.physics[0].root_force.mean(),
                }
            scores.add(str(number), len(truth), way, figures | {_COST: seconds * truth.fps / len(truth)})
    goals = {_FAILED: 10, _LOST: 10, _BURIED: 0, _COST: 1}
    for measure in (_FAILED, _LOST, _WORLD, _PA, _ACCELERATION, _INSIDE, _BURIED, _FORCE, _COST):
        yield scores.mean(measure, *[_LIFTED] * (measure not in (_LOST, _FORCE)), at_most=goals.get(measure))
    yield from scores.ablations([_SILENCED, *_BLIND], [_WORLD])


def _figures(result: CaptureResult, shot: Shot, scene: Scene) -> dict[Measure, float]:
    """A result that found its own camera is first stood where that lies over the true one."""
    turn = rot.normalize(rot.multiply(shot.camera.rotation, rot.inverse(result.camera.rotation)) * (1, 0, 0, 1))
    motion, shift = turned(result.motions[0], turn), shot.camera.position - rot.rotate(turn, result.camera.position)
    motion = replace(motion, root_positions=motion.root_positions + shift * (1, 1, 0))
    joints, true, inside = motion.positions(), shot.truth.positions(), depths(motion, scene)
    return {
        _FAILED: 100.0 * (np.linalg.norm(joints - true, axis=-1).mean(axis=1).max() >= _STRAYED),
        _WORLD: metrics.mean_distance(limbs_of(motion), limbs_of(shot.truth)),
        _PA: metrics.pa_mpjpe(limbs_of(motion), limbs_of(shot.truth)),
        _ACCELERATION: 1000 * metrics.acceleration_error(joints, true, 1.0),
        _INSIDE: inside.mean(),
        _BURIED: 100 * float(np.mean(inside > _DEEP)),
    }


GROUPS = {"flat": flat, "scenes": scenes}
