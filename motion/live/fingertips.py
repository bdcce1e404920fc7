"""Bend a gripper's fingers so that their tips go where a person's do, whatever their number and proportions.

Each tip aims at its twin's position, measured from the finger's base and in its length. As the thumb nears a finger,
the gap between the two counts for more than either position, so a pinch stays a pinch. That follows DexPilot's idea.
"""

import numpy as np

from ..arrays import Floats
from ..hands.anatomy import hand_points
from ..hands.hand import MIRROR
from ..math import matrices
from ..rigs.gripper import Gripper, finger_frames

_OPEN = hand_points(np.zeros((5, 5)))[1:].reshape(5, 4, 3)
_FRAMES = finger_frames(list(_OPEN), "left")
_TOUCHING, _NEAR = 0.015, 0.05  # metres between a person's fingertips
_PINCH = 4.0
_STEADY, _NATURAL = 0.06, 0.04  # costs of a radian of change, and of one away from an even curl, in finger lengths
_STEPS, _FIRST_STEPS = 2, 20
_LONGEST_STEP = 0.7  # radians


class FingertipSolver:
    """Damped least squares within the hinges' limits. Each frame starts from the last, and none looks ahead."""

    def __init__(self, gripper: Gripper) -> None:
        self._gripper = gripper
        count, depth = len(gripper.hinges), max(map(len, gripper.hinges))
        self._twins = np.minimum(np.arange(count), 4)
        # Shorter fingers are filled up with hinges that cannot turn.
        self._axes, self._limits = np.zeros((count, depth, 3)), np.zeros((2, count, depth))
        positions = np.repeat(gripper.tips[:, None], depth + 1, axis=1)
        self._rows: dict[int, tuple[int, int, int]] = {}
        for finger, hinges in enumerate(gripper.hinges):
            for row, hinge in enumerate(hinges):
                self._axes[finger, row], self._limits[:, finger, row] = hinge.axis, (hinge.lowest, hinge.highest)
                positions[finger, row] = gripper.skeleton.rest_positions[hinge.joint]
                self._rows[hinge.joint] = (finger, self._rows.get(hinge.joint, (0, row))[1], row + 1)
        self._size = float(gripper.lengths[1:].mean())
        self._starts, self._links = positions[:, 0], np.diff(positions, axis=1)
        closes = np.einsum("fdc,fc->fd", np.cross(self._axes, gripper.frames[:, None, :, 0]), gripper.frames[..., 1])
        self._curl = np.where(np.abs(closes) > 0.7, np.sign(closes), 0)
        self._curl /= np.maximum(np.abs(self._curl).sum(axis=1, keepdims=True), 1)
        self._angles: Floats = np.zeros((count, depth)).clip(*self._limits)
        self._steps = _FIRST_STEPS
        self.joints = list(self._rows)

    def step(self, points: Floats, side: str) -> Floats:
        """Local rotations (N, 4) of `joints`, for a hand's points (21, 3) as `Hand.local_points` has them."""
        fingers = (points[1:] * (1 if side == "left" else MIRROR)).reshape(5, 4, 3)[self._twins]
        terms, wanted, natural = self._aims(fingers)
        lowest, highest = self._limits
        before, count = self._angles, len(fingers)
        for _ in range(self._steps):
            frames, positions = self._posed()
            arms = positions[:, -1:] - positions[:, :-1]
            moves = matrices.apply(matrices.skew(matrices.apply(frames[:, 1:], self._axes)), arms) / self._size
            jacobian = (terms[:, None, :, None] * moves.transpose(2, 0, 1)).reshape(3 * len(terms), -1)
            misses = (wanted - terms @ positions[:, -1]).ravel() / self._size
            pull = (jacobian.T @ misses).reshape(count, -1) + _NATURAL**2 * (natural - self._angles)
            pull += _STEADY**2 * (before - self._angles) * (self._steps == _STEPS)
            # A hinge that is pushed against its limit stays there, and the others do its work.
            free = np.where(pull > 0, self._angles < highest, self._angles > lowest).ravel()
            jacobian *= free
            normal = jacobian.T @ jacobian
            normal.flat[:: len(normal) + 1] += _STEADY**2 + _NATURAL**2 + 0.3 * (misses @ misses) / count
            change = np.linalg.solve(normal, pull.ravel() * free).reshape(count, -1)
            self._angles = (self._angles + change.clip(-_LONGEST_STEP, _LONGEST_STEP)).clip(lowest, highest)
        self._steps = _STEPS
        frames, (finger, first, last) = self._posed()[0], np.array(list(self._rows.values())).T
        return matrices.to_quats(frames[finger, first].swapaxes(1, 2) @ frames[finger, last])

    def _aims(self, fingers: Floats) -> tuple[Floats, Floats, Floats]:
        """Weighted sums (N, F) of the tips, what they should come to (N, 3), and angles that curl as the hand does."""
        gripper, count = self._gripper, len(fingers)
        lengths = matrices.lengths(fingers[:, 1:] - fingers[:, :-1]).sum(axis=1)
        reach = matrices.apply(_FRAMES[self._twins].swapaxes(1, 2), fingers[:, -1] - fingers[:, 0])
        tips = gripper.bases + matrices.apply(gripper.frames, reach) * (gripper.lengths[:, None] / lengths)

        apart = matrices.lengths(fingers[1:, -1] - fingers[0, -1])
        share = ((apart - _TOUCHING) / (_NEAR - _TOUCHING)).clip(0, 1)
        gaps = tips[1:] - tips[0]
        gaps *= np.minimum(apart * self._size / lengths[1] / matrices.lengths(gaps), 1)
        weights = _PINCH * (1 - share) ** 2
        terms = np.vstack([np.eye(count), weights * (np.eye(count)[1:] - np.eye(count)[0])])

        last = matrices.apply(_FRAMES[self._twins].swapaxes(1, 2), fingers[:, -1] - fingers[:, -2])
        curls = (np.arctan2(last[:, 1], last[:, 0]) + 1.2) % (2 * np.pi) - 1.2
        return terms, np.vstack([tips, weights * gaps]), self._curl * curls[:, None]

    def _posed(self) -> tuple[Floats, Floats]:
        """Rotations (F, D + 1, 3, 3) before each hinge and after the last; and the hinges' and tips' positions."""
        count, depth = self._angles.shape
        frames = np.empty((count, depth + 1, 3, 3))
        frames[:, 0], frames[:, 1:] = np.eye(3), matrices.from_rotvecs(self._axes * self._angles[..., None])
        for row in range(2, depth + 1):
            frames[:, row] = frames[:, row - 1] @ frames[:, row]
        steps = np.concatenate([self._starts[:, None], matrices.apply(frames[:, 1:], self._links)], axis=1)
        return frames, steps.cumsum(axis=1)
