"""A pose in which a rig looks like a person standing: its rest pose, or where that is no pose, one from its motion."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..math import rotations as rot
from ..motion import Motion
from .posing import frames_of
from .roles import SIDES
from .tree import descendants

_MOST_FRAMES = 1500


@dataclass(frozen=True, eq=False)
class Stance:
    """Attributes:
    pose: One frame.
    joints: The joint of each mapped role.
    is_rest: Whether the pose is the rig's rest pose.
    evidence: Frames that show how the rig's joints bend.
    """

    pose: Motion
    joints: Mapping[str, int]
    is_rest: bool
    evidence: Motion

    @cached_property
    def positions(self) -> dict[str, Floats]:
        """Where each role's joint is."""
        positions = self.pose.positions()[0]
        return {role: positions[joint] for role, joint in self.joints.items()}

    def hinge_axis(self, roles: tuple[str, str, str]) -> Floats:
        """The axis (3,) about which a limb bends, as long as the mean sine of the bend."""
        top, hinge, end = (self.tracks[:, self.joints[role]] for role in roles)
        return self._mean_in_pose(np.cross(rot.normalize(hinge - top), rot.normalize(end - hinge)), roles[0])

    def sole_normal(self, side: str) -> Floats:
        """The direction (3,) that is straight up whenever the foot is on the floor."""
        height = self.tracks[:, [self.joints[f"{side}_ankle"], self.joints[f"{side}_foot"]], 2].sum(axis=1)
        is_low = height <= np.quantile(height, 0.2)
        return self._mean_in_pose(is_low[:, None] * np.array([0.0, 0.0, 1.0]), f"{side}_ankle")

    @cached_property
    def tracks(self) -> Floats:
        """(N, J, 3) joint positions in the evidence."""
        return self.evidence.positions()

    @cached_property
    def _world(self) -> tuple[Floats, Floats]:
        """The world rotations of the evidence and of the pose."""
        return self.evidence.world_rotations(), self.pose.world_rotations()

    def _mean_in_pose(self, vectors: Floats, role: str) -> Floats:
        """The mean of world vectors (N, 3), each carried by the role's bone from its frame to this pose."""
        joint = self.joints[role]
        on_bone = rot.rotate(rot.inverse(self._world[0][:, joint]), vectors).mean(axis=0)
        return rot.rotate(self._world[1][0, joint], on_bone)


def find_stance(motion: Motion, joints: Mapping[str, int]) -> Stance:
    sample = sample_frames(motion)
    skeleton = motion.skeleton
    translations = None
    if sample.translations is not None:
        # Bones that are held away from their rest offsets have those lengths in fact.
        below = descendants(skeleton, joints["pelvis"])
        translations = np.zeros((1, len(skeleton), 3))
        translations[0, below] = np.median(sample.translations[:, below], axis=0)
    rest = Motion(skeleton, rot.identity(1, len(skeleton)), skeleton.rest_positions[:1], motion.fps, translations)
    at_rest = Stance(rest, joints, is_rest=True, evidence=rest)
    if _is_standing(at_rest.positions):
        return at_rest

    positions = sample.positions()
    ankles = positions[:, [joints["left_ankle"], joints["right_ankle"]]]
    stretch = np.linalg.norm(ankles - positions[:, [joints["head"]]], axis=-1).sum(axis=1)
    straightest = sample.rotations[stretch >= np.quantile(stretch, 0.75)]
    mean = np.linalg.eigh(np.einsum("tja,tjb->jab", straightest, straightest))[1][None, ..., -1]
    return Stance(replace(rest, rotations=mean), joints, is_rest=False, evidence=sample)


def sample_frames(motion: Motion, most: int = _MOST_FRAMES) -> Motion:
    """Enough evenly spaced frames to learn a rig's habits from."""
    return frames_of(motion, slice(None, None, -(-len(motion) // most)))


def middle(positions: Mapping[str, Floats], part: str) -> Floats:
    """Halfway between the left and the right `part`."""
    return (positions[f"left_{part}"] + positions[f"right_{part}"]) / 2


def _is_standing(at: Mapping[str, Floats]) -> bool:
    def direction(start: str, end: str) -> Floats:
        return rot.normalize(at[end] - at[start])

    up = rot.normalize(middle(at, "shoulder") - middle(at, "hip"))
    return bool(direction("right_hip", "left_hip") @ direction("right_shoulder", "left_shoulder") > 0.7) and all(
        direction(f"{side}_ankle", f"{side}_hip") @ up > 0.6
        and direction(f"{side}_shoulder", f"{side}_wrist") @ up < 0.85
        and (
            f"{side}_foot" not in at
            or direction(f"{side}_knee", f"{side}_ankle") @ direction(f"{side}_ankle", f"{side}_foot") < 0.98
        )
        for side in SIDES
    )
