"""Film two people at once: bodies of different heights who hide each other, in a file that does not say who is who."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats, Ints
from ...motion.body.collision_shapes import collision_shapes_of, overlaps
from ...motion.body.contacts import find_support
from ...motion.body.smpl import SMPL
from ...motion.editing.planting import plant
from ...motion.footage.camera import Camera
from ...motion.footage.keypoints import BODY_POINTS, Keypoints
from ...motion.motion import Motion
from ...motion.scene.ground import find_ground
from ...scripts.sample import alphapose_entries
from .filming import LAYOUTS, NOISE, detected_points, framing_camera, on_another_body

_FEWEST_DETECTED = 5  # points; a detector misses anybody who shows less
_BULKY = 0.05  # metres of radius; a detector sees past arms and shins


@dataclass(frozen=True, eq=False)
class Duet:
    truths: Sequence[Motion]
    camera: Camera
    people: Sequence[Keypoints]

    def write(self, path: Path, rng: Generator) -> Path:
        """As AlphaPose does without tracking: each frame's people in any order."""
        frames = zip(*map(alphapose_entries, self.people), strict=True)
        entries = [frame[person] | {"idx": [0.0]} for frame in frames for person in rng.permutation(len(frame))]
        path.write_text(json.dumps([entry for entry in entries if any(entry["keypoints"])]), encoding="utf-8")
        return path

    def identities(self, tracked: Keypoints) -> Ints:
        """Who `tracked` is on each frame that has them. Left and right may have been changed."""
        frames = np.flatnonzero(tracked.confidence.any(axis=1))
        gaps = [np.linalg.norm(_middle(each, frames) - _middle(tracked, frames), axis=-1) for each in self.people]
        return np.argmin(gaps, axis=0)


def shoot_duet(rng: Generator, takes: Sequence[Motion]) -> Duet:
    """Two takes on the standard body, each put on another, before a random camera."""
    bodies = [on_another_body(rng, take) for take in takes]
    # Both cover the same ground, or they would drift into each other; their feet make up the difference.
    stride = np.mean([body.skeleton.rest_positions[0, 2] for body in bodies]) / SMPL.rest_positions[0, 2]
    truths = []
    for body, take in zip(bodies, takes, strict=True):
        path = np.column_stack([stride * take.root_positions[:, :2], body.root_positions[:, 2]])
        on_path = np.tile(np.arange(len(SMPL) + 1) == len(SMPL), (len(body), 1))
        support = find_support(take, find_ground([take]))
        truths.append(plant(replace(body, root_positions=path), support, None, known=on_path))
    points = [detected_points(rng, truth) for truth in truths]
    return film_duet(rng, truths, points, framing_camera(rng, np.concatenate(points, axis=1)))


def film_duet(rng: Generator, truths: Sequence[Motion], points: Sequence[Floats], camera: Camera) -> Duet:
    """`points` are each person's `BODY_POINTS` (T, 24, 3)."""
    names, people = LAYOUTS[rng.integers(len(LAYOUTS))], []
    for own, partner in zip(points, truths[::-1], strict=True):
        shown = own[:, : len(names)]
        seen = ~_hidden(shown, partner, camera)
        seen &= seen.sum(axis=1, keepdims=True) >= _FEWEST_DETECTED
        pixels = camera.project(shown) + rng.normal(0, NOISE, (*seen.shape, 2))
        people.append(Keypoints(names, pixels, 0.9 * seen))
    return Duet(truths, camera, people)


def _hidden(points: Floats, partner: Motion, camera: Camera) -> Bools:
    """(T, K): the points (T, K, 3) whose line of sight goes through the partner's trunk, head or thighs."""
    shapes = collision_shapes_of(partner.skeleton)
    bulky = shapes.radii > _BULKY
    capsules = shapes.posed(partner.positions(), partner.world_rotations())[:, bulky]
    sight_lines = np.stack([np.broadcast_to(camera.position, points.shape), points], axis=-2)
    return overlaps(sight_lines, np.zeros(points.shape[1]), capsules, shapes.radii[bulky]).max(axis=-1) > 0


def _middle(person: Keypoints, frames: Ints) -> Floats:
    body = person.select(BODY_POINTS[:17])
    seen = body.confidence[frames, :, None] > 0
    return (body.pixels[frames] * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
