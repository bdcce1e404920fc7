"""Contact: a sole, palm, knee, seat or back that rests is still, and on its surface."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..math.signals import beyond, smoothstep
from .cost import Term, huber
from .trajectory import Jacobians, Trajectory

_SLIP = 0.009  # metres a second, on the standard body
_GAP = 0.002  # metres
_LOSS = huber(10.0)
_UP = np.array([[0.0, 0.0, 1.0]])


@dataclass(frozen=True, eq=False)
class Contact:
    """P is 4 for the feet alone, or 10 for all of `PARTS`.

    Attributes:
        contacts: (T, P) from 0 to 1.
        steps: (T - 1, P, 3) metres that each part's anchor is meant to move after each frame, as it rolls or rides a
            treadmill; None for not at all.
        heights: (T, P, 2) the lowest and highest z for each part's underside, which may be infinite; None for any.
        onset: The contact values between which the hold sets in.
    """

    contacts: Floats
    steps: Floats | None = None
    heights: Floats | None = None
    onset: tuple[float, float] = (0.35, 0.9)

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        free, resting = self.onset
        held = smoothstep((self.contacts[trajectory.frames] - free) / (resting - free)) ** 2
        if held.any():
            yield self._stillness(trajectory, np.minimum(held[1:], held[:-1]))
            if self.heights is not None:
                yield self._resting(trajectory, held, self.heights[trajectory.frames])

    def _stillness(self, trajectory: Trajectory, held: Floats) -> Term:
        anchors, parts = trajectory.parts.anchors, held.any(axis=0).nonzero()[0]
        points, joints = anchors.posed(trajectory.positions, trajectory.rotations)[:, parts], anchors.joints[parts]
        slip = points[1:] - points[:-1]
        if self.steps is not None:
            slip -= self.steps[trajectory.frames][: len(slip), parts]
        scale = held[:, parts, None] * trajectory.start.fps / (_SLIP * trajectory.parts.size)

        def jacobian(jacobians: Jacobians) -> list[Floats]:
            moves = jacobians.of_points(joints, points)
            return [-scale[..., None] * moves[:-1], scale[..., None] * moves[1:]]

        return Term(scale * slip, jacobian, joints[(np.abs(scale * slip) > 1e-3).any(axis=(0, 2))], _LOSS)

    def _resting(self, trajectory: Trajectory, held: Floats, heights: Floats) -> Term:
        extent = trajectory.parts.extent
        undersides = trajectory.spheres[..., 2] - extent.radii
        lowest = trajectory.parts.lowest(undersides)[:, : held.shape[1]]
        gaps = beyond(np.take_along_axis(undersides, lowest, axis=1), heights[..., 0], heights[..., 1])
        scale = held * (gaps != 0) / (_GAP * trajectory.parts.size)
        parts = np.flatnonzero(scale.any(axis=0))
        lowest, scale = lowest[:, parts], scale[:, parts, None]
        points, joints = np.take_along_axis(trajectory.spheres, lowest[..., None], axis=1), extent.joints[lowest]
        return Term(
            scale * gaps[:, parts, None],
            lambda jacobians: [jacobians.of_points(joints, points, scale[..., None] * _UP)],
            np.unique(joints),
            _LOSS,
        )
