"""Markers: points on the body lie on given points in the world."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..body.extent import Extent
from .cost import Loss, Term
from .trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class Markers:
    """Attributes:
    points: The N on the body.
    targets: (T, N, D) metres along the last D of the world's axes, so that one alone is a height.
    weights: (T, N) one over each tolerance in metres; 0 where there is no target.
    """

    points: Extent
    targets: Floats
    weights: Floats
    loss: Loss | None = None

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        used = np.flatnonzero(self.weights[trajectory.frames].any(axis=0))
        scale, targets = self.weights[trajectory.frames, used, None], self.targets[trajectory.frames, used]
        points, joints = (
            self.points.posed(trajectory.positions, trajectory.rotations)[:, used],
            self.points.joints[used],
        )
        axes = np.eye(3)[-targets.shape[-1] :]
        yield Term(
            scale * (points @ axes.T - targets),
            lambda jacobians: [jacobians.of_points(joints, points, scale[..., None] * axes)],
            joints,
            self.loss,
        )
