"""Scenes for motion that came without one: boxes under what sits or climbs, stairs under a walk, and clutter."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.body.contacts import find_contacts
from ...motion.body.smpl import JOINT, LEGS
from ...motion.editing.ik import reach
from ...motion.math import rotations as rot
from ...motion.math.signals import envelope, runs, smooth
from ...motion.motion import Motion
from ...motion.scene.colliders import Box, Scene
from ...physics.body.anatomy import ANKLES, CARRIERS, SOLES
from ...physics.body.masses import UP, Masses, velocity

_STILL, _LOWEST_STEP = 0.12, 0.08  # metres a second, and metres
_TREAD, _SEAT, _SEAT_THICKNESS = (0.08, 0.11), (0.18, 0.12), 0.06  # half widths and depths, and metres
_SAME_POSITION = 0.12
_RISES, _MOST_STAIRS, _SHORTEST_WALK = (0.06, 0.16), 6, 1.2  # metres, but for the count
_NOSING, _ELBOW_ROOM = 0.06, 0.25  # metres between a foot and a step's edge, and between a body and clutter


def boxes_under(body: Motion) -> Scene:
    """A board under the pelvis where it sits, or else a block under each place where a raised foot rests."""
    masses = Masses.of(body)
    boxes: list[Box] = []

    def add(points: Floats, rotation: Floats, half: tuple[float, float], thickness: float | None) -> None:
        top = np.array([*points[..., :2].mean(axis=(0, 1)), np.median(points[..., 2].min(axis=1))])
        if all(np.linalg.norm(box.centre + UP * box.half_sizes - top) > _SAME_POSITION for box in boxes):
            half_height = (thickness or top[2]) / 2
            heading = rot.normalize(rotation * (1, 0, 0, 1))
            boxes.append(Box(top - (0, 0, half_height), np.array([*half, half_height]), heading))

    seat = masses.undersides[:, CARRIERS == 0]
    thighs = rot.normalize(masses.joints[:, JOINT["left_hip"]] - masses.joints[:, JOINT["left_knee"]])
    for start, stop in runs((_speed(seat) < _STILL) & (thighs[:, 2] < 0.6)):
        if stop - start >= 45:
            add(seat[start:stop], masses.rotations[(start + stop) // 2, 0], _SEAT, _SEAT_THICKNESS)
    if boxes:  # A stool's rungs are thin, and blocks in their place would stand in the way of the legs.
        return Scene(tuple(boxes), floor=0.0)
    for ankle, sole in zip(ANKLES, SOLES, strict=True):
        points = masses.undersides[:, sole]
        resting = (_speed(points) < _STILL) & (points[..., 2].min(axis=1) > _LOWEST_STEP)
        for start, stop in runs(resting):
            if stop - start >= 6:
                add(points[start:stop], masses.rotations[(start + stop) // 2, ankle], _TREAD, None)
    return Scene(tuple(boxes), floor=0.0)


def on_stairs(rng: Generator, body: Motion) -> tuple[Motion, Scene] | None:
    """A level walk or run, bent to go up or down wide stairs whose edges lie between its steps; None if it has none."""
    masses, way = Masses.of(body), (body.root_positions[-1] - body.root_positions[0]) * (1, 1, 0)
    if np.linalg.norm(way) < _SHORTEST_WALK:
        return None
    way = rot.normalize(way) * rng.choice([-1, 1])
    soles = masses.undersides[:, SOLES]
    along = soles @ way
    trodden = np.sort(along[find_contacts(body)[:, :4].reshape(-1, 2, 2).max(axis=1) > 0.3], axis=None)
    between = np.flatnonzero(np.diff(trodden) > 3 * _NOSING)[:_MOST_STAIRS]
    if not len(between):
        return None
    edges, rise = (trodden[between] + trodden[between + 1]) / 2, rng.uniform(*_RISES)

    lifts = envelope(rise * np.searchsorted(edges, along.max(axis=-1) + _NOSING), 1.0)
    stands = rise * np.searchsorted(edges, along.mean(axis=-1))
    lifts += (stands - lifts) * smooth(find_contacts(body)[:, :4].reshape(-1, 2, 2).max(axis=1), 0.5)
    # The hips stay within reach of the lower foot.
    climbed = replace(body, root_positions=body.root_positions + smooth(lifts.min(axis=1), 2.0)[:, None] * UP)
    for side, leg in enumerate(LEGS):
        climbed = reach(climbed, leg, masses.joints[:, ANKLES[side]] + lifts[:, side, None] * UP)

    aside, end = np.cross(UP, way), along.max() + 1.0
    low, high = (body.root_positions @ aside).min() - 1.0, (body.root_positions @ aside).max() + 1.0
    rotation = rot.rotvec_to_quat(UP * np.arctan2(way[1], way[0]))
    steps = []
    for number, (start, stop) in enumerate(zip(edges, [*edges[1:], end], strict=True), start=1):
        half = np.array([stop - start, high - low, number * rise]) / 2
        steps.append(Box(way * (start + half[0]) + aside * (low + half[1]) + UP * half[2], half, rotation))
    return climbed, Scene(tuple(steps), floor=0.0)


def on_platform(rng: Generator, body: Motion, scene: Scene) -> tuple[Motion, Scene]:
    """Everything on a stage up to a metre high."""
    height, path = rng.uniform(0.15, 1.0), body.root_positions * (1, 1, 0)
    half = np.ptp(path, axis=0) / 2 + (1.2, 1.2, height / 2)
    stage = Box((path.min(axis=0) + path.max(axis=0)) / 2 + UP * height / 2, half)
    raised = (replace(box, centre=box.centre + UP * height) for box in scene.colliders if isinstance(box, Box))
    return replace(body, root_positions=body.root_positions + UP * height), Scene((stage, *raised), floor=0.0)


def cluttered(rng: Generator, body: Motion, scene: Scene, tries: int) -> Scene:
    """With tables and crates beside the body's way, which it never touches."""
    joints, boxes = body.positions()[::2].reshape(-1, 3), []
    for _ in range(tries):
        half, rotation = rng.uniform((0.15, 0.15, 0.2), (0.6, 0.4, 0.5)), rot.rotvec_to_quat(UP * rng.uniform(0, np.pi))
        centre = (rng.choice(body.root_positions) + rng.normal(0, 0.9, 3)) * (1, 1, 0) + UP * half[2]
        outside = np.abs(rot.rotate(rot.inverse(rotation), joints - centre))[:, :2] - half[:2]
        if outside.max(axis=1).min() > _ELBOW_ROOM:
            boxes.append(Box(centre, half, rotation))
    return replace(scene, colliders=(*scene.colliders, *boxes))


def alike(scenes: list[Scene]) -> list[Scene]:
    """Scenes of boxes, each with as many as the fullest, so that one batch can simulate them. The spares lie buried."""
    count, spare = max(len(scene.colliders) for scene in scenes), Box(-100 * UP, np.ones(3))
    return [replace(each, colliders=each.colliders + (spare,) * (count - len(each.colliders))) for each in scenes]


def _speed(points: Floats) -> Floats:
    return np.linalg.norm(velocity(points.mean(axis=1)), axis=-1)
