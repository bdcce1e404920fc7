"""What the solver moves: some frames of a motion, a correction to them, and the derivatives of the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..body.parts import Parts, parts_of
from ..body.proportions import leg_ratio
from ..body.skeleton import Skeleton
from ..body.smpl import SMPL
from ..math import matrices
from ..motion import Motion

ROOT_POSITION = len(SMPL)
"""The channel after the joints' rotations."""
CHANNELS = len(SMPL) + 1

MOVED_BY = np.column_stack([matrices.ancestry(SMPL.parents), np.ones(len(SMPL))]) > 0
"""(22, 23) the channels that move each joint."""

_PARENTS = np.array([0, *SMPL.parents[1:]])
_MOVED_BY_UNKNOWN = MOVED_BY.repeat(3, axis=1).astype(float)
_BONES = matrices.ancestry(SMPL.parents)[:, None] * (np.arange(len(SMPL))[:, None] == SMPL.parents)
_EYE = np.eye(3)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """T frames of an SMPL-layout body.

    Attributes:
        frames: Which frames of the take they are. Costs hold whole takes, and cut their data with this.
        start: The motion on those frames, uncorrected.
        start_rotations: (T, 22, 3, 3) its local rotations.
        correction: (T, 23, 3) a rotation vector for each joint, in its parent's axes, and then the root's shift.
        known_rotations: `rotations`, if they are at hand.
    """

    frames: slice
    start: Motion
    start_rotations: Floats
    correction: Floats
    _uncorrected: "Trajectory | None" = None
    known_rotations: Floats | None = None

    @cached_property
    def parts(self) -> Parts:
        return parts_of(self.start.skeleton)

    @property
    def size(self) -> float:
        """As `Parts.size`, without making the parts."""
        return _measures(self.start.skeleton)[1]

    @cached_property
    def rotations(self) -> Floats:
        """(T, 22, 3, 3) in the world."""
        if self.known_rotations is not None:
            return self.known_rotations
        local = self.start_rotations
        if self.correction.any():
            local = matrices.from_rotvecs(self.correction[:, :ROOT_POSITION]) @ local
        return matrices.chained(SMPL.parents, local)

    @cached_property
    def positions(self) -> Floats:
        """(T, 22, 3) in the world."""
        axes = self.rotations.swapaxes(2, 3).reshape(len(self.correction), -1, 3)
        root = self.start.root_positions + self.correction[:, ROOT_POSITION]
        return _measures(self.start.skeleton)[0] @ axes + root[:, None]

    @cached_property
    def spheres(self) -> Floats:
        """(T, N, 3) the centres of the spheres of the body's extent."""
        return self.parts.extent.posed(self.positions, self.rotations)

    def corrected(self, correction: Floats) -> "Trajectory":
        return Trajectory(self.frames, self.start, self.start_rotations, correction, self.uncorrected)

    @property
    def uncorrected(self) -> "Trajectory":
        """The start, which all that are `corrected` from it share."""
        return self._uncorrected or self._without_correction or self

    @cached_property
    def _without_correction(self) -> "Trajectory | None":
        """None in place of itself, since a cycle would keep its arrays from being freed."""
        zero = np.zeros(self.correction.shape)
        return Trajectory(self.frames, self.start, self.start_rotations, zero) if self.correction.any() else None


@lru_cache(maxsize=8)
def _measures(skeleton: Skeleton) -> tuple[Floats, float]:
    """The lengths (22, 66) along each joint's three axes that lead from the root to each joint; and the body's size."""
    levers = (_BONES @ skeleton.offsets).reshape(len(SMPL), -1)
    return levers, leg_ratio(skeleton.rest_positions)


class Jacobians:
    """Derivatives by n unknowns of a frame's correction, which `columns` (n,) picks from all 69."""

    def __init__(self, trajectory: Trajectory, columns: Ints) -> None:
        self.columns = columns
        self._moves = _MOVED_BY_UNKNOWN.take(columns, axis=1)
        # The left Jacobian of the exponential map, to the third order, turns a change of the vector into a spin.
        rotvecs = trajectory.correction[:, :ROOT_POSITION]
        across, squared = matrices.skew(rotvecs), (rotvecs * rotvecs).sum(axis=-1)[..., None, None]
        spins = _EYE + (1 / 2 - squared / 24) * across + across @ across / 6
        spins[:, 1:] = trajectory.rotations.take(_PARENTS[1:], axis=1) @ spins[:, 1:]
        # Each unknown's twist: the velocity that it gives to a point at the origin, and the spin.
        twists = np.zeros((len(spins), 6, CHANNELS, 3))
        twists[:, :3, :ROOT_POSITION] = (matrices.skew(trajectory.positions) @ spins).swapaxes(1, 2)
        twists[:, 3:, :ROOT_POSITION], twists[:, :3, ROOT_POSITION] = spins.swapaxes(1, 2), _EYE
        self._twists = twists.reshape(len(spins), 6, -1).take(columns, axis=2)

    def of_points(self, joints: Ints | Sequence[int], points: Floats, directions: Floats = _EYE) -> Floats:
        """(T, N, D, n) of points (T, N, 3) along world `directions` (..., D, 3). `joints` (N,) or (T, N) carry them."""
        moments = directions @ matrices.skew(-points)
        wrenches = np.empty((*moments.shape[:3], 6))
        wrenches[..., :3], wrenches[..., 3:] = directions, moments
        rows = (wrenches.reshape(len(points), -1, 6) @ self._twists).reshape(*moments.shape[:3], -1)
        rows *= self._moves.take(joints, axis=0)[..., None, :]
        return rows

    def of_rotations(self, joints: Ints | Sequence[int], axes: Floats) -> Floats:
        """(T, N, D, n) of the world rotations of `joints` (N,), about world `axes` (T, N, D, 3)."""
        rows = (axes.reshape(len(axes), -1, 3) @ self._twists[:, 3:]).reshape(*axes.shape[:3], -1)
        rows *= self._moves.take(joints, axis=0)[:, None]
        return rows
