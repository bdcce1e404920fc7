"""What the solver moves: some frames of a motion, a correction to them, and the derivatives of the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..body.parts import Parts, parts_of
from ..body.smpl import SMPL
from ..math import matrices
from ..math import rotations as rot
from ..motion import Motion

ROOT_POSITION = len(SMPL)
"""The channel after the joints' rotations."""
CHANNELS = len(SMPL) + 1

MOVED_BY = np.column_stack([matrices.ancestry(SMPL.parents), np.ones(len(SMPL))]) > 0
"""(22, 23) the channels that move each joint."""

_PARENTS = np.array([0, *SMPL.parents[1:]])
_DEPTHS = MOVED_BY.sum(axis=1)
_GENERATIONS = [np.flatnonzero(depth == _DEPTHS) for depth in np.unique(_DEPTHS)[1:]]
_ANCESTRY, _EYE = matrices.ancestry(SMPL.parents), np.eye(3)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """T frames of an SMPL-layout body.

    Attributes:
        frames: Which frames of the take they are. Costs hold whole takes, and cut their data with this.
        start: The motion on those frames, uncorrected.
        start_rotations: (T, 22, 3, 3) its local rotations.
        correction: (T, 23, 3) a rotation vector for each joint, in its parent's axes, and then the root's shift.
    """

    frames: slice
    start: Motion
    start_rotations: Floats
    correction: Floats

    @cached_property
    def parts(self) -> Parts:
        return parts_of(self.start.skeleton)

    @cached_property
    def rotations(self) -> Floats:
        """(T, 22, 3, 3) in the world."""
        rotations, turned = self.start_rotations.copy(), self.correction[:, :-1].any(axis=(0, 2)).nonzero()[0]
        rotations[:, turned] = matrices.from_rotvecs(self.correction[:, turned]) @ rotations[:, turned]
        for joints in _GENERATIONS:
            rotations[:, joints] = rotations.take(_PARENTS[joints], axis=1) @ rotations.take(joints, axis=1)
        return rotations

    @cached_property
    def positions(self) -> Floats:
        """(T, 22, 3) in the world."""
        bones = np.einsum("tjab,jb->tja", self.rotations[:, _PARENTS], self.start.skeleton.offsets)
        bones[:, 0] = self.start.root_positions + self.correction[:, ROOT_POSITION]
        return _ANCESTRY @ bones

    @cached_property
    def spheres(self) -> Floats:
        """(T, N, 3) the centres of the spheres of the body's extent."""
        return self.parts.extent.posed(self.positions, self.rotations)

    def corrected(self, correction: Floats) -> "Trajectory":
        return Trajectory(self.frames, self.start, self.start_rotations, correction)


class Jacobians:
    """Derivatives by n unknowns of a frame's correction, which `columns` (n,) picks from all 69."""

    def __init__(self, trajectory: Trajectory, columns: Ints) -> None:
        self.columns = columns
        channels, axes = np.divmod(columns, 3)
        self._moves = MOVED_BY[:, channels].astype(float)
        turning = np.flatnonzero(channels != ROOT_POSITION)
        joints, turns = channels[turning], trajectory.correction[:, channels[turning]]
        # The left Jacobian of the exponential map, to the third order, turns a change of the vector into a spin.
        across = rot.cross(turns, _EYE[axes[turning]])
        squared = (turns * turns).sum(axis=-1, keepdims=True)
        spins = _EYE[axes[turning]] + (1 / 2 - squared / 24) * across + rot.cross(turns, across) / 6
        parents = np.where((joints == 0)[:, None, None], _EYE, trajectory.rotations[:, _PARENTS[joints]])
        spins = np.einsum("tnab,tnb->tna", parents, spins)
        # Each unknown's twist: the velocity that it gives to a point at the origin, and the spin.
        twists = np.zeros((len(turns), len(columns), 6))
        twists[..., :3] = _EYE[axes]
        twists[:, turning] = np.concatenate([rot.cross(trajectory.positions[:, joints], spins), spins], axis=-1)
        self._twists = np.ascontiguousarray(twists.swapaxes(1, 2))

    def of_points(self, joints: Ints | Sequence[int], points: Floats, directions: Floats = _EYE) -> Floats:
        """(T, N, D, n) of points (T, N, 3) along world `directions` (..., D, 3). `joints` (N,) or (T, N) carry them."""
        moments = rot.cross(points[:, :, None], directions)
        wrenches = np.empty((*moments.shape[:3], 6))
        wrenches[..., :3], wrenches[..., 3:] = directions, moments
        rows = (wrenches.reshape(len(points), -1, 6) @ self._twists).reshape(*moments.shape[:3], -1)
        rows *= self._moves[joints][..., None, :]
        return rows

    def of_rotations(self, joints: Ints | Sequence[int], axes: Floats) -> Floats:
        """(T, N, D, n) of the world rotations of `joints` (N,), about world `axes` (T, N, D, 3)."""
        rows = (axes.reshape(len(axes), -1, 3) @ self._twists[:, 3:]).reshape(*axes.shape[:3], -1)
        rows *= self._moves[joints][:, None]
        return rows
