"""How good a lifter is, told from 2D footage alone.

A pose of the wrong depth can lie on the keypoints as well as the right one. So the lifted body is filmed from the
side and lifted again. What the lifter must guess from there is what the real picture shows.
"""

from dataclasses import replace

import numpy as np

from ...models.lifter.inference import lift
from ...models.runtime import Network
from ...motion.arrays import Floats
from ...motion.body.landmarks import IS_LIMB_POINT
from ...motion.footage.camera import to_rays
from ...motion.footage.fitting.aiming import aim, misses
from ...motion.footage.fitting.lifted import LiftedBody, Sightings
from ...motion.math import rotations as rot

_AWAY = 4.0  # metres from the side camera to where the body comes nearest


def held_aside_error(lifter: Network, takes: list[Sightings]) -> float:
    """Millimetres at the body by which the limbs miss their keypoints, after the round trip."""
    gaps = []
    for number, take in enumerate(takes):
        body, _ = aim(lift(lifter, take), take)
        gaps.append(limb_gaps(_round_trip(lifter, body, take, (-1) ** number * np.pi / 2), take))
    return 1000 * float(np.concatenate(gaps).mean())


def limb_gaps(body: LiftedBody, take: Sightings) -> Floats:
    """Metres (N,) across the picture from each limb keypoint that is seen to the body's."""
    gaps = np.linalg.norm(misses(body.points(), take.rays), axis=-1)
    return gaps[(take.confidence > 0) & IS_LIMB_POINT]


def _round_trip(lifter: Network, body: LiftedBody, take: Sightings, angle: float) -> LiftedBody:
    """The body as it is lifted from `angle` radians further round, back in its place before the real camera."""
    rotation = rot.rotvec_to_quat(angle * rot.normalize(body.up.mean(axis=0)))
    # The side camera stands where the real one would if the body were straight ahead.
    rotation = rot.multiply(rot.from_to(body.pelvis.mean(axis=0), np.array([0.0, 0.0, 1.0])), rotation)
    points = rot.rotate(rotation, body.points() - body.pelvis.mean(axis=0))
    points[..., 2] += _AWAY - points[..., 2].min()
    again = lift(lifter, Sightings(to_rays(points), take.confidence)).rotated(rot.inverse(rotation))
    return aim(replace(again, pelvis=body.pelvis), take)[0]
