"""The solver on a trailing window: earlier poses are fixed, and the newest takes one step from their answer."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..body.smpl import SMPL
from ..math import matrices
from ..motion import Motion
from ..solve.cost import Cost
from ..solve.limits import FREE_AXES
from ..solve.solver import step_newest
from ..solve.trajectory import CHANNELS, ROOT_POSITION, Trajectory
from .pose import Pose


class TrailingWindow:
    """Costs hold data for the window's `length` frames alone. Before the first pose, they all repeat it."""

    def __init__(self, length: int, free: Bools = FREE_AXES, carried: float = np.inf) -> None:
        """`free` (23, 3) are the unknowns. A frame starts from the last one's correction, up to `carried` of each."""
        self._free, self._carried = free, carried
        self._rows: list[tuple[Floats, ...]] = []
        self._correction: Floats = np.zeros((length, CHANNELS, 3))

    def advance(self, pose: Pose, seconds: float) -> Trajectory:
        """The window that ends on a new pose, `seconds` after the last, and corrected as that was."""
        local, length = matrices.unchained(SMPL.parents, pose.world), len(self._correction)
        row = pose.world, local, matrices.to_quats(local), pose.root
        self._rows = [*self._rows[1:], row] if self._rows else [row] * length
        world, rotations, quats, roots = map(np.array, zip(*self._rows, strict=True))
        self._correction = np.concatenate(
            [self._correction[1:], self._correction[-1:].clip(-self._carried, self._carried)]
        )
        start = Motion(pose.skeleton, quats, roots, 1 / seconds)
        uncorrected = Trajectory(slice(0, length), start, rotations, 0 * self._correction, known_rotations=world)
        return uncorrected.corrected(self._correction)

    def solve(self, trajectory: Trajectory, costs: Sequence[Cost]) -> Trajectory:
        """The window from `advance`, with its newest frame solved."""
        self._correction = self._correction.copy()
        self._correction[-1] = step_newest(trajectory, costs, self._free)
        return trajectory.corrected(self._correction)


def newest_pose(trajectory: Trajectory, contacts: Floats) -> Pose:
    root = trajectory.start.root_positions[-1] + trajectory.correction[-1, ROOT_POSITION]
    return Pose(trajectory.start.skeleton, trajectory.rotations[-1], root, contacts)
