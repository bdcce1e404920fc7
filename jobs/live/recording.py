"""Make a take of the poses that live capture has shown."""

from dataclasses import replace

import numpy as np

from ...formats.keypoints.detections import MAX_HOURS
from ...motion.arrays import Floats
from ...motion.body.skeleton import Skeleton, joint_positions
from ...motion.body.smpl import FEET, SMPL
from ...motion.hands.wrists import put_on_body
from ...motion.math import rotations as rot
from ...motion.math.signals import fill_gaps
from ...motion.motion import Motion
from ...motion.solve.contact import Contact
from ...motion.solve.limits import Limits
from ...motion.solve.prior import Prior
from ...motion.solve.smoothness import Smoothness
from ...motion.solve.solver import solve
from ..edit.retarget import RetargetResult
from .session import Shown

_ROOT = np.full(3, 0.005)  # metres
_STEPS = 1  # The proportions change by little.


class Recording:
    """The take has every frame from the first that came. Those without a pose are interpolated, or held at the ends."""

    def __init__(self) -> None:
        self.last: Shown | None = None
        self._frames: list[int] = []
        self._poses: list[Motion] = []

    @property
    def is_full(self) -> bool:
        return self.last is not None and self.last.frame >= MAX_HOURS * 3600 * self.last.motion.fps

    def add(self, shown: Shown) -> None:
        if self.is_full:
            return
        motion = shown.motion
        if self._poses and np.array_equal(motion.skeleton.rest_positions, self._poses[-1].skeleton.rest_positions):
            motion = replace(motion, skeleton=self._poses[-1].skeleton)  # each that came from another process is a copy
        self.last = shown
        self._frames.append(shown.frame)
        self._poses.append(replace(motion, rotations=motion.rotations.astype(np.float32)))

    def result(self) -> RetargetResult:
        """There must have been a pose."""
        assert self.last
        final, poses = self._poses[-1], self._poses
        has_fingers = np.array([len(pose.skeleton) == len(final.skeleton) for pose in poses])
        rotations = np.empty((len(poses), len(final.skeleton), 4))
        rotations[has_fingers] = _stacked(poses[has_fingers.argmax() :], "rotations")
        if not has_fingers.all():  # before a hand was first seen
            rotations[~has_fingers] = put_on_body(poses[0], (None, None), None).rotations
            rotations[~has_fingers, : len(SMPL)] = _stacked(poses[: has_fingers.argmax()], "rotations")
        take = Motion(final.skeleton, rotations, _stacked(poses, "root_positions"), final.fps)
        if poses[0].skeleton is not final.skeleton:
            take = _on_the_same_feet(take, poses)

        take = Motion(
            final.skeleton,
            rot.normalize(self._spread(rot.make_continuous(take.rotations))),
            self._spread(take.root_positions),
            final.fps,
            None if final.translations is None else self._spread(_stacked(poses, "translations")),
            None if final.contacts is None else self._spread(_stacked(poses, "contacts")),
        )
        full = (f"The recording stopped at the limit of {MAX_HOURS} hours.",) if self.is_full else ()
        return RetargetResult(take, self.last.bones, None, (*self.last.notes, *full))

    def _spread(self, values: Floats) -> Floats:
        """The poses' values on every frame."""
        spread = np.zeros((self._frames[-1] + 1, *values.shape[1:]))
        known = np.zeros((len(spread), *[1] * (values.ndim - 1)), bool)
        spread[self._frames], known[self._frames] = values, True
        return spread if known.all() else fill_gaps(spread, known)


def _stacked(poses: list[Motion], name: str) -> Floats:
    return np.concatenate([getattr(pose, name) for pose in poses])


def _on_the_same_feet(take: Motion, poses: list[Motion]) -> Motion:
    """Without a rig the person's proportions are learnt on the way. The take has the last, and the footsteps shown."""
    joints = slice(len(SMPL))
    skeleton = Skeleton(SMPL.names, SMPL.parents, take.skeleton.rest_positions[joints])
    body = Motion(skeleton, take.rotations[:, joints], take.root_positions, take.fps)
    positions, world = body.in_world()
    offsets = np.array([pose.skeleton.offsets[joints] for pose in poses])
    shown = joint_positions(SMPL.parents, offsets, world, body.root_positions)[:, FEET]
    body = replace(body, root_positions=body.root_positions + (shown - positions[:, FEET]).mean(axis=1))
    footsteps = Contact(_stacked(poses, "contacts"), np.diff(shown, axis=0))
    body = solve(body, [Prior(position=_ROOT), Smoothness(), Limits(body), footsteps], steps=_STEPS)
    rotations = np.concatenate([body.rotations, take.rotations[:, len(SMPL) :]], axis=1)
    return replace(take, rotations=rotations, root_positions=body.root_positions)
