"""Stretches of the corpus, set in scenes and filmed: the cues that the policy gets, and what it should make of them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...models.runtime import Network
from ...motion.body.landmarks import landmark_positions
from ...motion.body.proportions import MEASUREMENTS, body_skeleton, stature
from ...motion.body.smpl import MIRRORED, SMPL
from ...motion.body.upright import resized
from ...motion.editing.bridging import take
from ...motion.footage.camera import Camera
from ...motion.footage.fitting.lifted import Sightings
from ...motion.math import matrices
from ...motion.math import rotations as rot
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import Ground
from ...physics.body.anatomy import SERVOS
from ...physics.control.reference import Reference, reference_of
from ...physics.embodied.cues import Cues, cues_of_take
from ...physics.embodied.target import Target
from ...physics.plan.feasible import make_feasible
from ..batches import vary_posture
from ..corpus import Clip
from ..imitator.examples import on_body
from ..lifter.cameras import random_cameras
from ..lifter.detector import detect, random_landmarks
from .scenes import boxes_under, cluttered, on_platform, on_stairs

_LONGEST, _SHORTEST, _MOST_BOXES = 160, 40, 10  # frames, but for the last
_SEATED = ("sit", "stool", "chair")
_SHAPE_ERROR, _SIZE_ERROR = 0.35, 0.02  # of the simulated body against the filmed one
_LEAST_CONFIDENCE = 0.1


@dataclass(frozen=True, eq=False)
class Take:
    """Attributes:
    body: The true motion, made feasible, on the simulated body's skeleton; its `reference` has as many frames.
    """

    body: Motion
    scene: Scene
    cues: Cues
    reference: Reference


def clip_odds(clips: list[Clip]) -> list[float]:
    """Long clips count for less than their length, and those that sit or climb for more."""
    odds = np.array([len(clip.motion) ** 0.5 * (len(clip.motion) >= _SHORTEST) for clip in clips])
    odds *= [(0.4 if clip.glitch else 1) * (2 if _sits(clip) or not clip.flat_ground else 1) for clip in clips]
    return list(odds / odds.sum())


def film_take(rng: Generator, clip: Clip, lifter: Network) -> Take | None:
    """None if the stretch that is drawn rests on something that boxes cannot stand in for."""
    proportions, size = rng.normal(size=len(MEASUREMENTS)), rng.uniform(0.85, 1.13)
    start = rng.integers(max(len(clip.motion) - _LONGEST, 0) + 1)
    body = on_body(take(clip.motion, slice(start, start + _LONGEST)), body_skeleton(proportions))
    body = resized(_varied(rng, body), size)
    body, scene = _staged(rng, replace(body, root_positions=size * body.root_positions), clip)
    plan = make_feasible(body, Ground(scene), 0.5)
    if plan.aloft.any() or len(scene.colliders) > _MOST_BOXES:
        return None

    seen_as = body_skeleton(proportions + rng.normal(0, _SHAPE_ERROR, len(MEASUREMENTS)))
    scale = stature(body.skeleton) / stature(seen_as) * np.exp(rng.normal(0, _SIZE_ERROR))
    camera, seen = _film(
        rng, replace(plan.body, skeleton=replace(seen_as, rest_positions=scale * seen_as.rest_positions))
    )
    if not seen.in_view[0]:
        return None
    return Take(plan.body, scene, cues_of_take(lifter, seen, camera, stature(body.skeleton)), reference_of(plan))


def true_targets(takes: list[Take]) -> Target:
    """Of every frame, end to end."""
    return Target.joined([_true_target(each) for each in takes])


def _true_target(take: Take) -> Target:
    body, before = take.body, np.maximum(np.arange(len(take.body)) - 1, 0)
    world, now = matrices.from_quats(body.world_rotations()), take.reference[before]
    bias = np.zeros((len(body), len(SMPL), 3))
    bias[:, SERVOS] = now.bias
    assert body.contacts is not None
    return Target(
        world=world,
        root=body.root_positions,
        rates=matrices.between(world[before], world),
        step=body.root_positions - body.root_positions[before],
        contacts=np.stack([body.contacts[before], body.contacts], axis=1),
        flying=now.flying,
        propped=now.propped,
        bias=bias,
        surge=now.velocity - (take.reference.centre - now.centre) * NETWORK_FPS,
        residual=now.residual,
        spin=now.spin,
        outlook=now.outlook,
    )


def _sits(clip: Clip) -> bool:
    return any(word in clip.description.lower() for word in _SEATED)


def _varied(rng: Generator, body: Motion) -> Motion:
    rotations, roots = vary_posture(rng, body.rotations[:, None], 0.7)[:, 0], body.root_positions
    if rng.random() < 0.5:
        rotations, roots = rotations[:, MIRRORED] * (1, 1, -1, -1), roots * (-1, 1, 1)
    return replace(body, rotations=rotations, root_positions=roots)


def _staged(rng: Generator, body: Motion, clip: Clip) -> tuple[Motion, Scene]:
    scene = boxes_under(body) if _sits(clip) or not clip.flat_ground else Scene(floor=0.0)
    if not scene.colliders and rng.random() < 0.7:
        body, scene = on_stairs(rng, body) or (body, scene)
    if rng.random() < 0.4:
        scene = cluttered(rng, body, scene, tries=4)
    return on_platform(rng, body, scene) if rng.random() < 0.1 else (body, scene)


def _film(rng: Generator, body: Motion) -> tuple[Camera, Sightings]:
    turning, positions = random_cameras(rng, body.root_positions[:, None], np.zeros(1, dtype=bool))
    rotation, lens = turning[len(body) // 2, 0], positions[len(body) // 2, 0].astype(float)
    lens -= rot.rotate(rotation, np.array([0, 0, rng.uniform(0, 6) * (rng.random() < 0.5)]))
    lens[2] = max(lens[2], 0.1)
    points = landmark_positions(body.positions(), body.world_rotations(), random_landmarks(rng, 1)[0])
    in_camera = ((points - lens) @ rot.quat_to_matrix(rotation)).astype(np.float32)
    rays, confidence = (each[:, 0] for each in detect(rng, in_camera[:, None], rng.random(1) < 0.4))
    if rng.random() < 0.15:
        confidence = np.where(confidence > 0, rng.random(confidence.shape), 0)
    confidence *= (confidence >= _LEAST_CONFIDENCE) & (np.abs(rays) < 1.2).all(axis=-1)
    return Camera((2, 2), 1.0, rotation, lens), Sightings(rays, confidence)
