"""The pair that sampling starts from, checked against the priors; and the way from the sampler back to its world."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...body.collision_shapes import CollisionShapes
from ...body.proportions import stature
from ...body.smpl import HEIGHT, SMPL
from ...errors import MotionwrightError
from ...motion import Motion
from ...rigs.roles import role_label
from ..hinges import NEVER_REFUSED, rolled_into_range
from ..joints import BONE_AXES, HIGHEST, LOWEST, angles_to_quats, past_limits, quats_to_angles
from ..person import PLACE, LiftedBody, Posed
from ..touching import Touching
from .chains import Samples, points_of
from .prior import DEEPEST, Prior

PEOPLE = ("first", "second")
_REPAIRED_ANGLE = np.radians(25)  # past a limit: any more is refused
_WORTH_SAYING = np.radians(5)
_REPAIRED_OVERLAP = 0.1  # metres: any more is refused
_ALOFT = 0.15  # metres above the floor
_HELD = 0.1  # metres from the partner
_MARGIN = 1e-3  # radians inside the limits, so that no rounding takes a joint past them


class Start:
    """Two one-frame motions on SMPL-layout skeletons, in one world.

    Args:
        roles: For each, the joints that its rig has. The others never turn.
        floor: Whether to keep the pair on the floor and balanced.

    Attributes:
        poses: (2, 23, 3).
        bodies: The figures in those poses.
        movable: (2, 23, 3) the numbers of the poses that may change.
        size: How many times as large as the standard body the two are.
        notes: Sentences for the user on what was repaired or assumed.
    """

    def __init__(
        self, motions: Sequence[Motion], roles: Sequence[Collection[str]] = (SMPL.names,) * 2, *, floor: bool = True
    ) -> None:
        self._motions = motions
        self.notes: list[str] = []
        self.size = float(np.mean([stature(motion.skeleton) for motion in motions])) / HEIGHT
        self._origin = np.mean([motion.root_positions[0] for motion in motions], axis=0) * (1, 1, 0)
        self.poses = np.stack([self._pose(person) for person in range(2)])

        skeletons = [
            replace(each.skeleton, rest_positions=each.skeleton.rest_positions / self.size) for each in motions
        ]
        loose = [LiftedBody(skeleton, stands=False) for skeleton in skeletons]
        self._check_overlap(Prior(loose, self.poses, floor=False))
        stands = self._find_floor(loose, floor=floor)
        figures = [LiftedBody(skeleton, stands=each) for skeleton, each in zip(skeletons, stands, strict=True)]
        self.prior, self.bodies = Prior(figures, self.poses, floor=floor), self._posed(figures)

        self.movable = np.ones(self.poses.shape, bool)
        self.movable[:, :PLACE] = np.array([[name in own for name in SMPL.names] for own in roles])[..., None]
        self.movable[:, PLACE, 2] = np.logical_not(stands)

    @property
    def points(self) -> Floats:
        """(3, 36, 1) both people's `PAIR_POINTS`."""
        return points_of(self.bodies)

    def facing_alike(self, samples: Samples) -> Samples:
        """Each sample, with its view, moved over the floor and turned to lie where the start does."""
        middles = samples.points[:2].mean(axis=1, keepdims=True)
        wanted = self.points[:2].mean(axis=1, keepdims=True)
        (x, y), (to_x, to_y) = samples.points[:2] - middles, self.points[:2] - wanted
        turns = np.arctan2(np.sum(x * to_y - y * to_x, axis=0), np.sum(x * to_x + y * to_y, axis=0))

        moved = samples.take(np.arange(len(samples)))
        moved.poses[:, 0, 2] += turns
        moved.views[0] += turns
        for places in (moved.points[:2], moved.poses[:, PLACE, :2].swapaxes(0, 1)):
            x, y = places - middles
            places[:] = wanted + np.stack(
                [np.cos(turns) * x - np.sin(turns) * y, np.sin(turns) * x + np.cos(turns) * y]
            )
        return moved

    def motions(self, samples: Samples) -> list[Motion]:
        """The two people in the world, with a frame for each sample."""
        return [
            Motion(start.skeleton, angles_to_quats(own[:PLACE]), self._origin + self.size * own[PLACE].T, start.fps)
            for start, own in zip(self._motions, samples.poses.astype(np.float64), strict=True)
        ]

    def _posed(self, figures: Sequence[LiftedBody]) -> list[Posed]:
        return [figure.posed(pose[..., None]) for figure, pose in zip(figures, self.poses, strict=True)]

    def _pose(self, person: int) -> Floats:
        motion = self._motions[person]
        angles = quats_to_angles(rolled_into_range(motion.skeleton, motion.rotations[0])[None])
        excess = past_limits(angles)[..., 0]
        if (excess * ~NEVER_REFUSED).max() > _REPAIRED_ANGLE:
            fault = _worst_angle(person, past_limits(quats_to_angles(motion.rotations))[..., 0] * ~NEVER_REFUSED)
            raise MotionwrightError(f"The start pose breaks a joint limit: {fault}; pose it as a person could.")
        if excess.max() > _WORTH_SAYING:
            self.notes.append(f"In the start pose, {_worst_angle(person, excess)}; the samples keep within the limits.")
        within = np.clip(angles[..., 0], LOWEST + _MARGIN, HIGHEST - _MARGIN)
        return np.concatenate([within, (motion.root_positions[:1] - self._origin) / self.size]).astype(np.float32)

    def _check_overlap(self, prior: Prior) -> None:
        bodies, shapes = self._posed(prior.figures), prior.figures[0].shapes
        tables = {(0, 1): prior.depths_between(bodies)} | {(i, i): prior.depths_within(i, bodies[i]) for i in range(2)}
        (first, second), depths = max(tables.items(), key=lambda item: item[1].max())
        a, b = (prior.within[first] if first == second else prior.between).capsules[:, depths.argmax()]
        owner = "their own" if first == second else "the second's"
        fault = (
            f"the {PEOPLE[first]} person's {_part(shapes, int(a))} is {1000 * self.size * depths.max():.0f} mm "
            f"inside {owner} {_part(shapes, int(b))}"
        )
        if depths.max() > _REPAIRED_OVERLAP:
            raise MotionwrightError(f"The start pose overlaps: {fault}; move them apart until they only touch.")
        if depths.max() > 2 * DEEPEST:
            self.notes.append(f"In the start pose, {fault}; the samples are clear of that.")

    def _find_floor(self, figures: Sequence[LiftedBody], *, floor: bool) -> list[bool]:
        """Put the floor at z = 0, and say who stands on it."""
        bodies = self._posed(figures)
        lowest = np.array([figure.heights(body).min() for figure, body in zip(figures, bodies, strict=True)])
        level = float(lowest.min()) if abs(lowest.min()) > _ALOFT else 0.0
        self._origin[2] = level * self.size
        self.poses[:, PLACE, 2] -= level
        if not floor:
            return [False, False]
        if level:
            self.notes.append(
                f"Took the floor to be at a height of {self._origin[2]:.2f} m, where the start pose has it."
            )
        gap = -Touching(figures[0].shapes, figures[1].shapes).depths(bodies[0].ends, bodies[1].ends).max()
        aloft = lowest - lowest.min() > _ALOFT
        for person in np.flatnonzero(aloft):
            fate = "is carried" if gap < _HELD else "is in the air and not held, so was put on the floor"
            self.notes.append(f"In the start pose, the {PEOPLE[person]} person {fate}.")
        return [not (is_aloft and gap < _HELD) for is_aloft in aloft]


def _part(shapes: CollisionShapes, capsule: int) -> str:
    return role_label(SMPL.names[shapes.joints[capsule]])


def _worst_angle(person: int, excess: Floats) -> str:
    joint, axis = np.unravel_index(excess.argmax(), excess.shape)
    return (
        f"the {PEOPLE[person]} person's {role_label(SMPL.names[joint])} is "
        f"{'twisted' if BONE_AXES[joint, axis] else 'bent'} {np.degrees(excess.max()):.0f} degrees past its limit"
    )
