"""A person as the camera has them, and the keypoints that they should lie over."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...body.landmarks import OFFSET_SPREADS, TYPICAL_OFFSETS, landmark_positions
from ...body.proportions import body_offsets, body_skeleton
from ...body.skeleton import joint_positions, world_to_local
from ...body.smpl import SMPL
from ...math import rotations as rot
from ...math.signals import fill_gaps, interpolate, smooth
from ...motion import NETWORK_FPS, Motion, network_frames
from ...solve.cost import Cost
from ...solve.prior import Prior
from ...solve.stiffness import Stiffness
from ..keypoints import BODY_POINTS, Keypoints

FEWEST_POINTS = 3
PELVIS_UNCERTAINTY = 0.3
"""Metres by which the lifter may misplace the body."""

_LEAST_CONFIDENCE = 0.05
_REPEATED = 1.6  # factor on the lifter's uncertainty, since neighbouring frames repeat its errors


@dataclass(frozen=True, eq=False)
class Sightings:
    """`BODY_POINTS` at 30 fps.

    Attributes:
        rays: (T, 24, 2) pixels from the picture's middle, over the focal length.
        confidence: (T, 24); 0 where the point was not seen.
    """

    rays: Floats
    confidence: Floats

    @property
    def in_view(self) -> Bools:
        """(T,): frames with enough points to say where the person is."""
        return np.count_nonzero(self.confidence, axis=-1) >= FEWEST_POINTS

    def opening(self, count: int) -> "Sightings":
        """The first `count` frames from when the person comes into view."""
        first = int(self.in_view.argmax())
        return Sightings(self.rays[first : first + count], self.confidence[first : first + count])

    def rolled(self, angle: float) -> "Sightings":
        """As seen if the picture were turned by `angle` radians about its middle."""
        cos, sin = np.cos(angle), np.sin(angle)
        return Sightings(self.rays @ np.array([[cos, sin], [-sin, cos]]), self.confidence)


@dataclass(frozen=True, eq=False)
class LiftedBody:
    """A body of about standard height, in the camera's axes: x right, y down, z forward.

    Attributes:
        rotations: (T, 22, 4) of each joint from rest, not relative to its parent.
        uncertainty: (T, 22) the expected error of those rotations, in radians.
        pelvis: (T, 3) in metres.
        velocity: (T, 3) of the pelvis as the limbs suggest it, in metres a second.
        contacts: (T, 4), as in `Motion`.
        up: (T, 3) against gravity.
        in_view: (T,), as in `Sightings`.
        proportions: (M,), as in `motion.proportions`.
        landmarks: (24, 3) how far the keypoints sit from their typical positions, in units of their spread.
        body_contacts: (T, 6) for the `PARTS` after the feet; None from a lifter that does not give them.
        climb: (T,) the pelvis's speed against gravity, which an error in `up` does not spoil; None likewise.
    """

    rotations: Floats
    uncertainty: Floats
    pelvis: Floats
    velocity: Floats
    contacts: Floats
    up: Floats
    in_view: Bools
    proportions: Floats
    landmarks: Floats
    body_contacts: Floats | None = None
    climb: Floats | None = None

    @property
    def landmark_offsets(self) -> Floats:
        return TYPICAL_OFFSETS + self.landmarks * OFFSET_SPREADS

    def joints(self) -> Floats:
        """(T, 22, 3)."""
        return joint_positions(SMPL.parents, body_offsets(self.proportions), self.rotations, self.pelvis)

    def points(self) -> Floats:
        """(T, 24, 3): where a detector would see `BODY_POINTS`."""
        return landmark_positions(self.joints(), self.rotations, self.landmark_offsets)

    def motion(self) -> Motion:
        """In whatever axes the body is."""
        local = world_to_local(SMPL.parents, self.rotations.astype(np.float64))
        return Motion(body_skeleton(self.proportions), local, self.pelvis, NETWORK_FPS, contacts=self.contacts)

    def at(self, frames: slice | Ints) -> "LiftedBody":
        timed = (
            "rotations",
            "uncertainty",
            "pelvis",
            "velocity",
            "contacts",
            "up",
            "in_view",
            "body_contacts",
            "climb",
        )
        return replace(self, **{name: values[frames] for name in timed if (values := getattr(self, name)) is not None})

    def rotated(self, rotation: Floats) -> "LiftedBody":
        """The body under rotations (4,) or (T, 4) about the camera."""
        pelvis, velocity, up = (rot.rotate(rotation, vectors) for vectors in (self.pelvis, self.velocity, self.up))
        rotations = rot.multiply(rotation[..., None, :], self.rotations)
        return replace(self, rotations=rotations, pelvis=pelvis, velocity=velocity, up=up)


def lifter_prior(uncertainty: Floats, pelvis: float = PELVIS_UNCERTAINTY) -> list[Cost]:
    """Stay near the lifter's pose, as far as its `uncertainty` (T, 22) says, and within `pelvis` metres."""
    return [Prior(_REPEATED * uncertainty, np.full(3, pelvis)), Stiffness()]


def sight(person: Keypoints, size: tuple[int, int], focal: float, fps: float) -> Sightings:
    """Keypoints of footage at any rate, resampled so that the last frame is covered."""
    body = person.select(BODY_POINTS)
    usable = (body.confidence > _LEAST_CONFIDENCE) & np.isfinite(body.pixels).all(axis=-1)
    frames, blur = network_frames(len(body), fps)

    def resample(values: Floats) -> Floats:
        return interpolate(smooth(values, blur), frames)

    rays = (np.where(usable[..., None], body.pixels, 0) - np.array(size) / 2) / focal
    confidence = np.clip(resample(fill_gaps(np.where(usable, body.confidence, 0), usable)), _LEAST_CONFIDENCE, 1)
    return Sightings(resample(fill_gaps(rays, usable[..., None])), confidence * (resample(usable * 1.0) > 0.4))
