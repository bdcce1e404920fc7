"""The imitator alone and the whole physics job, on the flat-ground test clips, and on steps and stools."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...jobs.capture.job import capture
from ...jobs.capture.options import CaptureOptions
from ...jobs.edit.clean import clean
from ...jobs.edit.options import CleanOptions, PhysicsOptions
from ...jobs.edit.simulate import Performer, simulate
from ...motion.arrays import Bools, Floats
from ...motion.body import metrics
from ...motion.body.contacts import find_contacts
from ...motion.body.proportions import stature
from ...motion.body.smpl import FEET, HEIGHT, SMPL
from ...motion.body.upright import touching_heights, turned
from ...motion.editing.foot_lock import lock_feet
from ...motion.math import rotations as rot
from ...motion.motion import GRAVITY, Motion
from ...physics.body.intrusion import depths
from ...physics.body.masses import Masses, acceleration
from ...physics.control.controller import no_policy
from ...physics.imitator import load_imitator, policy_of
from ...training.corpus import load_corpus, read_clip
from ...training.embodied.scenes import boxes_under
from ...training.imitator.examples import on_body
from ...training.imitator.trials import KEPT_WITHIN, Trial
from ..inputs.filming import shoot
from ..report import Row, shared_folder

_CAP = 0.3
_DRIFT, _BOB, _JITTER, _ROOT_JITTER = 0.07, 0.04, np.radians(1.0), 0.003  # metres, but for the radians of each joint
_AIRBORNE = 0.03  # metres
# Stairs and seats. The imitator trains on flat ground only, and the test split has none.
_WITH_PROPS = ("113_15", "113_19", "113_20", "13_35", "14_21", "114_07", "14_27", "13_01")
_TARGETS = {
    "skate": ("mm a frame", 0.9),
    "penetration": ("mm", 1.5),
    "root-relative error": ("mm", 25.0),
    "acceleration error": ("mm a frame^2", 5.0),
}


@dataclass(frozen=True, eq=False)
class Take:
    """Attributes:
    repaired: What the job's steps before physics make of `given`, in `seconds` of work.
    """

    truth: Motion
    given: Motion
    repaired: Motion
    seconds: float


def rows(split: str = "test", every: int = 1) -> Iterator[Row]:
    truths = [clip.motion for clip in load_corpus(shared_folder() / "mocap", split) if clip.flat_ground][::every]
    rng = np.random.default_rng(0)
    yield from _prop_rows()
    yield from _take_rows("As they are", [_repair(truth, truth) for truth in truths], every_cap=True)
    yield from _take_rows("Corrupted", [_repair(truth, _corrupt(rng, truth)) for truth in truths])
    yield from _take_rows("Captured", [_film(rng, truth) for truth in truths])


def _take_rows(name: str, takes: list[Take], every_cap: bool = False) -> Iterator[Row]:
    policy, trial = policy_of(load_imitator()), Trial([take.repaired for take in takes])
    plain, alone = trial.run(no_policy, _CAP), trial.run(policy, _CAP)
    kept = 100 * float(alone.kept.mean())
    yield Row(f"{name}: policy alone, clips kept", kept, "%", 100 * plain.kept.mean(), "PD alone", at_least=85)
    yield Row(f"{name}: its mean root force", alone.force, "body weights", plain.force, "PD alone", at_most=0.1)
    yield Row(f"{name}: its mean root torque", alone.torque, "weights x m", plain.torque, "PD alone")
    if every_cap:
        for cap in (0.1, 0.0):
            ours, without = (100 * trial.run(each, cap).kept.mean() for each in (policy, no_policy))
            yield Row(f"{name}: clips kept at a cap of {cap:g}", ours, "%", without, "PD alone")
        for height in (1.4, 2.0):
            body = replace(SMPL, rest_positions=SMPL.rest_positions * height / HEIGHT)
            resized = 100 * Trial([on_body(take.repaired, body) for take in takes]).run(policy, _CAP).kept.mean()
            yield Row(f"{name}: clips kept by a body of {height} m", resized, "%", kept, "1.72 m", at_least=kept - 5)

    began = time.process_time()
    played = [simulate([Performer(take.repaired)])[0] for take in takes]
    seconds = time.process_time() - began + sum(take.seconds for take in takes)
    full = [each.motion for each in played]
    # Against the input, since it is the job that must not ruin it.
    strays = [_distances(motion, take.given).max() for motion, take in zip(full, takes, strict=True)]
    yield Row(f"{name}: takes ruined", int(np.sum(~(np.array(strays) < KEPT_WITHIN))), at_most=0)
    for flag, at_most in (("kinematic", 2), ("assisted", None), ("unsupported", None)):
        share = np.concatenate([getattr(each.report, flag) for each in played]).mean()
        yield Row(f"{name}: frames {flag}", 100 * share, "%", at_most=at_most)

    given = [take.given for take in takes]
    locked = [lock_feet(take.given, np.asarray(take.repaired.contacts)) for take in takes]
    everyone = np.ones(len(takes), dtype=bool)
    ways = ((full, everyone), (given, everyone), (locked, everyone), (plain.motions, plain.kept))
    ours, before, by_locking, by_servos = (_figures(motions, takes, chosen) for motions, chosen in ways)
    for column, (measure, (unit, target)) in enumerate(_TARGETS.items()):
        others = f"input; {by_locking[column]:.3g} locked; {by_servos[column]:.3g} PD where kept"
        yield Row(f"{name}: {measure}", ours[column], unit, before[column], others, at_most=target)
    raw = _figures([each.body for each in played], takes, everyone)[0]
    yield Row(f"{name}: skate of the simulation, before its feet are locked", raw, "mm a frame")
    free = [~each.report.unsupported for each in played]
    ours_off, given_off = (_off_gravity(motions, free) for motions in (full, given))
    yield Row(f"{name}: acceleration in flight, off gravity by", ours_off, "%", given_off, "input", at_most=10)
    yield Row(f"{name}: speed", sum(len(motion) / motion.fps for motion in full) / seconds, "x real time", at_least=2)


def _prop_rows() -> Iterator[Row]:
    kinematic = []
    for name in _WITH_PROPS:
        motion = read_clip(shared_folder() / "mocap" / f"{int(name.split('_')[0]):03d}" / f"{name}.npz")
        scene = boxes_under(motion)
        played = simulate([Performer(motion)], PhysicsOptions(scene=scene))[0]
        kinematic.append(played.report.kinematic | played.report.unsupported)
        label = f"{name} on {len(scene.colliders)} boxes: deepest inside one"
        ours, given = (depths(each, replace(scene, floor=None)).max() for each in (played.motion, motion))
        yield Row(label, ours, "mm", given, "input", at_most=20)
    yield Row("On boxes: frames kinematic or unsupported", 100 * np.concatenate(kinematic).mean(), "%")


def _corrupt(rng: Generator, motion: Motion) -> Motion:
    seconds = np.arange(len(motion))[:, None] / motion.fps
    waves = np.sin(2 * np.pi * (seconds * rng.uniform((0.1, 0.1, 0.3), (0.3, 0.3, 0.8)) + rng.random(3)))
    roots = motion.root_positions + waves * (_DRIFT, _DRIFT, _BOB) + rng.normal(0, _ROOT_JITTER, waves.shape)
    shake = rot.rotvec_to_quat(rng.normal(0, _JITTER, (*motion.rotations.shape[:2], 3)))
    return replace(motion, rotations=rot.multiply(motion.rotations, shake), root_positions=roots)


def _repair(truth: Motion, given: Motion) -> Take:
    began = time.process_time()
    repaired = clean(given, CleanOptions(physics=False)).motion
    return Take(truth, given, repaired, time.process_time() - began)


def _film(rng: Generator, motion: Motion) -> Take:
    """A capture, turned about the vertical to face as the truth does."""
    shot, began = shoot(rng, motion), time.process_time()
    options = CaptureOptions(height=stature(shot.truth.skeleton), lock_feet=False, physics=False)
    given = capture(shot.footage, options).motions[0]
    ours, true = (_about_root(each.positions())[..., :2].reshape(-1, 2) for each in (given, shot.truth))
    angle = np.arctan2(np.sum(ours[:, 0] * true[:, 1] - ours[:, 1] * true[:, 0]), np.sum(ours * true))
    given = turned(given, rot.rotvec_to_quat(np.array([0, 0, angle])))
    return Take(shot.truth, given, lock_feet(given, np.asarray(given.contacts)), time.process_time() - began)


def _figures(motions: list[Motion], takes: list[Take], chosen: Bools) -> Floats:
    """The `_TARGETS`, as means over the frames of the chosen takes. Skate counts where the true feet stand."""
    figures, lengths = [], []
    for index in np.flatnonzero(chosen):
        motion, truth = motions[index], takes[index].truth
        joints, true, standing = motion.positions(), truth.positions(), touching_heights(motion)[:, FEET]
        lengths.append(len(motion))
        figures.append(
            (
                metrics.skate(joints[:, FEET], standing, find_contacts(truth)),
                metrics.penetration(joints[:, FEET], standing),
                metrics.mean_distance(_about_root(joints), _about_root(true)),
                1000 * metrics.acceleration_error(joints, true, 1.0),
            )
        )
    return np.average(figures, axis=0, weights=lengths)


def _off_gravity(motions: list[Motion], free: list[Bools]) -> float:
    """Per cent by which the centre of mass misses gravity, on average over the frames well inside a flight."""
    misses = []
    for motion, counted in zip(motions, free, strict=True):
        masses = Masses.of(motion)
        airborne = (masses.undersides[..., 2].min(axis=1) > _AIRBORNE) & counted
        inside = np.convolve(airborne, np.ones(3), "same") == 3
        misses.append(np.abs(acceleration(masses.centre)[inside, 2] / GRAVITY + 1))
    return 100 * float(np.concatenate(misses).mean())


def _distances(a: Motion, b: Motion) -> Floats:
    return np.linalg.norm(a.positions() - b.positions(), axis=-1).mean(axis=1)


def _about_root(joints: Floats) -> Floats:
    return joints - joints[:, :1]


GROUPS = {"all": lambda sample: rows()}
