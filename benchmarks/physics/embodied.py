"""Embodied capture of the test clips through their true cameras, flat and in scenes, beside lifting then simulating."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...jobs.capture.embodied import Embodied, finished
from ...jobs.capture.job import capture
from ...jobs.capture.options import CaptureOptions
from ...jobs.edit.options import PhysicsOptions
from ...jobs.edit.simulate import Performer, simulate
from ...jobs.live.capture import LiveCapture
from ...jobs.live.options import LiveOptions
from ...models.lifter import features as lifter_features
from ...models.runtime import load_network
from ...motion.arrays import Floats
from ...motion.body import metrics
from ...motion.body.proportions import stature
from ...motion.body.smpl import LIMB_JOINTS
from ...motion.body.upright import turned
from ...motion.footage.fitting.lifted import sight
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ...motion.scene.colliders import Scene
from ...physics.body.intrusion import depths
from ...physics.embodied.cues import Cues, cues_of_take
from ...physics.embodied.senses import Blindness
from ...physics.embodied.tracker import Tracked, Tracker, kinematic_policy_of, load_policy
from ...physics.imitator import load_imitator, policy_of
from ...training.corpus import Clip, load_corpus
from ...training.embodied.scenes import alike, boxes_under, on_stairs
from ...training.imitator.trials import KEPT_WITHIN
from ..inputs.filming import Shot, film, on_another_body
from ..inputs.made_up_streams import openpose_people
from ..report import Row, shared_folder

_AT_ONCE, _TIMED, _LIVE = 16, 6, 16  # takes
_DEEP = 100  # millimetres
_BASELINE = "lifted, then simulated"
_MEASURES = {
    "success": "%",
    "world MPJPE": "mm",
    "aligned MPJPE": "mm",
    "PA-MPJPE": "mm",
    "acceleration error": "mm a frame^2",
    "penetration": "mm",
    f"frames over {_DEEP} mm inside": "%",
}
_TARGETS: dict[str, dict[str, float]] = {"success": {"at_least": 90}, f"frames over {_DEEP} mm inside": {"at_most": 0}}


@dataclass(frozen=True, eq=False)
class Take:
    """Attributes:
    lifted: A capture without physics, stood where its camera stands over the true one.
    """

    shot: Shot
    scene: Scene
    lifted: Motion
    cues: Cues


def rows(split: str = "test", every: int = 1) -> Iterator[Row]:
    clips, rng = load_corpus(shared_folder() / "mocap", split)[::every], np.random.default_rng(0)
    groups = {name: [take_of(rng, *each) for each in staged] for name, staged in staged_clips(rng, clips).items()}
    for name, takes in groups.items():
        played = tracked(takes)
        lifted = [simulate([Performer(take.lifted)], PhysicsOptions(scene=take.scene))[0].motion for take in takes]
        ours, theirs = figures(played, takes), _figures(lifted, takes)
        yield Row(f"{name}: clips", len(takes))
        for (measure, unit), value, other in zip(_MEASURES.items(), ours, theirs, strict=True):
            yield Row(f"{name}: {measure}", value, unit, other, _BASELINE, **_TARGETS.get(measure, {}))
        followed = float(np.mean([not each.report.kinematic.any() for each in played]))
        yield Row(f"{name}: clips in which the body never lost its target", 100 * followed, "%", at_least=90)
        force, lost = (
            np.concatenate([getattr(each.report, n) for each in played]) for n in ("root_force", "kinematic")
        )
        yield Row(f"{name}: mean root force", force[~lost].mean(), "body weights")
        yield Row(f"{name}: frames lost and made up", 100 * lost.mean(), "%")
        for sense in ("gradient", "scene"):
            blind = figures(tracked(takes, sense), takes)
            yield Row(f"{name}: without the {sense}, world MPJPE", blind[1], "mm", ours[1], "with", at_least=ours[1])
            yield Row(f"{name}: without the {sense}, success", blind[0], "%", ours[0], "with")
    yield _speed_row([take for takes in groups.values() for take in takes[:: len(takes) // (_TIMED // 2) + 1]])
    yield _live_row(groups["Flat"][:: len(groups["Flat"]) // _LIVE + 1])


def staged_clips(rng: Generator, clips: list[Clip]) -> dict[str, list[tuple[Motion, Scene]]]:
    """All clips as they are, with a seat under those that sit; and the walks and runs once more, on stairs."""
    flat, in_scenes = [], []
    for clip in (clip for clip in clips if clip.flat_ground):
        body = on_another_body(rng, clip.motion)
        if "sit" in clip.description.lower() and (seat := boxes_under(body)).colliders:
            in_scenes.append((body, seat))
            continue
        flat.append((body, Scene(floor=0.0)))
        if stairs := on_stairs(rng, body):
            in_scenes.append(stairs)
    return {"Flat": flat, "In scenes": in_scenes}


def take_of(rng: Generator, truth: Motion, scene: Scene) -> Take:
    shot, height = film(rng, truth), stature(truth.skeleton)
    true, footage = shot.camera, shot.footage
    result = capture(footage, CaptureOptions(focal=true.focal, height=height, physics=False))
    turn = rot.normalize(rot.multiply(true.rotation, rot.inverse(result.camera.rotation)) * (1, 0, 0, 1))
    lifted, shift = turned(result.motions[0], turn), true.position - rot.rotate(turn, result.camera.position)
    lifted = replace(lifted, root_positions=lifted.root_positions + shift * (1, 1, 0))
    seen = sight(footage.people[0], footage.size, true.focal, footage.fps)
    return Take(shot, scene, lifted, cues_of_take(load_network("lifter", lifter_features.VERSION), seen, true, height))


def tracked(takes: list[Take], without: str = "") -> list[Embodied]:
    """What the job gives, but several takes at once, and perhaps `without` one of the policy's senses."""
    policy, imitator = kinematic_policy_of(load_policy()), policy_of(load_imitator())
    played: dict[int, Embodied] = {}
    by_length = np.argsort([len(take.cues) for take in takes])
    for chosen in np.array_split(by_length, len(takes) // _AT_ONCE + 1):
        batch = [takes[index] for index in chosen]
        blind = Blindness(*(np.full(len(batch), without == sense) for sense in ("gradient", "scene")))
        tracker = Tracker([take.lifted.skeleton for take in batch], alike([take.scene for take in batch]), blind)
        cues, lengths = Cues.joined([take.cues for take in batch]), np.array([len(take.cues) for take in batch])
        frames = (np.cumsum(lengths) - lengths + np.minimum(frame, lengths - 1) for frame in range(lengths.max()))
        steps = Tracked.joined([tracker.step(cues[at], policy, imitator) for at in frames])
        for row, (index, take) in enumerate(zip(chosen, batch, strict=True)):
            played[index] = finished(steps[row :: len(batch)][: lengths[row]], take.lifted.skeleton, take.scene)
    return [played[index] for index in range(len(takes))]


def figures(played: list[Embodied], takes: list[Take]) -> Floats:
    """A take in which the body had to be put back on the person is no success, however near it stayed."""
    return _figures([each.body for each in played], takes, [bool(each.report.kinematic.any()) for each in played])


def _figures(motions: list[Motion], takes: list[Take], lost: list[bool] | None = None) -> Floats:
    """The `_MEASURES`: success as a share of the takes, and the rest as means over their frames."""
    table = []
    for motion, take in zip(motions, takes, strict=True):
        joints, true, inside = motion.positions(), take.shot.truth.positions(), depths(motion, take.scene)
        limbs, true_limbs = joints[:, LIMB_JOINTS], true[:, LIMB_JOINTS]
        table.append(
            (
                100.0 * (np.linalg.norm(joints - true, axis=-1).mean(axis=1).max() < KEPT_WITHIN),
                *(each(limbs, true_limbs) for each in (metrics.mean_distance, metrics.mpjpe, metrics.pa_mpjpe)),
                1000 * metrics.acceleration_error(joints, true, 1.0),
                inside.mean(),
                100 * np.mean(inside > _DEEP),
            )
        )
    means = np.average(np.array(table), axis=0, weights=[len(motion) for motion in motions])
    means[0] = np.mean(np.array(table)[:, 0] * ~np.array(lost or False))
    return means


def _speed_row(takes: list[Take]) -> Row:
    def speed(embodied: bool) -> float:
        began = time.process_time()
        for take in takes:
            options = CaptureOptions(height=stature(take.lifted.skeleton), scene=take.scene)
            capture(
                take.shot.footage, replace(options, embodied=True, camera=take.shot.camera) if embodied else options
            )
        return sum(len(take.lifted) / take.lifted.fps for take in takes) / (time.process_time() - began)

    return Row("Speed of the whole job", speed(True), "x real time", speed(False), _BASELINE, at_least=1)


def _live_row(takes: list[Take]) -> Row:
    def error(take: Take, physics: bool) -> float:
        truth, footage = take.shot.truth, take.shot.footage
        options = LiveOptions(fps=truth.fps, size=footage.size, height=stature(truth.skeleton), physics=physics)
        live, frames = LiveCapture(options), ({"people": [entry]} for entry in openpose_people(footage.people[0]))
        joints = np.concatenate([pose.positions() for pose in [*map(live.push, frames), *live.finish()] if pose])
        return metrics.pa_mpjpe(joints[:, LIMB_JOINTS], truth.positions()[:, LIMB_JOINTS])

    ours, plain = (float(np.mean([error(take, physics) for take in takes])) for physics in (True, False))
    return Row(f"Live with physics, PA-MPJPE of {len(takes)} flat clips", ours, "mm", plain, "without")


GROUPS = {"all": lambda sample: rows()}
