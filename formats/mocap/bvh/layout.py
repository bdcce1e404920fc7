"""How a BVH file stores a skeleton, and the conversion between its rows of numbers and a Motion."""

from dataclasses import dataclass

import numpy as np

from ....motion.arrays import Floats
from ....motion.body.skeleton import Skeleton, joint_positions
from ....motion.math import rotations as rot
from ....motion.math.euler import euler_to_quat, quat_to_euler
from ....motion.motion import Motion
from ....motion.rigs.posing import hand_up_travel

AXES = "XYZ"


@dataclass(frozen=True, eq=False)
class Joint:
    """Attributes:
    name: Unique in the file.
    parent: The parent's index, or -1.
    offset: (3,) from the parent, in the file's axes and unit.
    position_columns: The column of each axis that has a position channel.
    rotation_columns: The same for rotation channels, in the file's order.
    """

    name: str
    parent: int
    offset: Floats
    position_columns: dict[str, int]
    rotation_columns: dict[str, int]


@dataclass(frozen=True, eq=False)
class Layout:
    """All that it takes to write a motion in the form in which a file had it.

    Attributes:
        hierarchy: The text before `MOTION`.
        joints: Those of the skeleton that was read, parents first.
        rows: (T, C) the file's numbers, which are kept wherever a motion does not change them.
        unit: Metres in the file's unit.
        to_z_up: (4,) turns the file's axes to ours.
        adds_offsets: Whether position channels below the root add to the offsets. Usually they replace them.
    """

    hierarchy: str
    joints: tuple[Joint, ...]
    rows: Floats
    unit: float
    to_z_up: Floats
    adds_offsets: bool = False

    def motion(self, fps: float) -> Motion:
        """The file's motion, in metres with Z up."""
        offsets = np.array([joint.offset for joint in self.joints])
        slides = np.zeros((len(self.rows), len(self.joints), 3))
        rotations = np.empty((len(self.rows), len(self.joints), 4))
        for index, joint in enumerate(self.joints):
            angles = np.radians(self.rows[:, list(joint.rotation_columns.values())])
            rotations[:, index] = euler_to_quat(angles, "".join(joint.rotation_columns))
            for axis, column in joint.position_columns.items():
                slides[:, index, AXES.index(axis)] = self.rows[:, column] - self._origin(joint)[AXES.index(axis)]
        rotations[..., 1:] = rot.rotate(self.to_z_up, rotations[..., 1:])
        offsets, slides = (self.unit * rot.rotate(self.to_z_up, vectors) for vectors in (offsets, slides))

        parents = tuple(joint.parent for joint in self.joints)
        rest = joint_positions(parents, offsets, rot.identity(len(parents)), offsets[0])
        root_positions = offsets[0] + slides[:, 0]
        slides[:, 0] = 0
        skeleton = Skeleton(tuple(joint.name for joint in self.joints), parents, rest)
        return Motion(skeleton, rotations, root_positions, fps, slides if slides.any() else None)

    def rows_for(self, motion: Motion) -> Floats:
        """(T, C) the numbers that store `motion`, which is on the file's skeleton."""
        if motion.skeleton.names != tuple(joint.name for joint in self.joints):
            raise ValueError("The motion is not on this file's skeleton; retarget it first.")
        fixed = [index for index, joint in enumerate(self.joints) if len(joint.position_columns) < 3]
        motion = hand_up_travel(motion, fixed)
        from_z_up = rot.inverse(self.to_z_up)
        rows = self.rows[np.minimum(np.arange(len(motion)), len(self.rows) - 1)]
        for index, joint in enumerate(self.joints):
            quats = rot.multiply(from_z_up, rot.multiply(motion.rotations[:, index], self.to_z_up))
            columns = list(joint.rotation_columns.values())
            rows[:, columns] = _degrees(quats, "".join(joint.rotation_columns), rows[:, columns])
            slide = rot.rotate(from_z_up, _slide(motion, index)) / self.unit
            for axis, column in joint.position_columns.items():
                rows[:, column] = (self._origin(joint) + slide)[:, AXES.index(axis)]
        return rows

    def _origin(self, joint: Joint) -> Floats:
        """The position channels' values when the joint is at its offset."""
        return np.zeros(3) if self.adds_offsets and joint.parent >= 0 else joint.offset


def _slide(motion: Motion, joint: int) -> Floats:
    if joint == 0:
        return motion.root_positions - motion.skeleton.rest_positions[0]
    return np.zeros((len(motion), 3)) if motion.translations is None else motion.translations[:, joint]


def _degrees(quats: Floats, order: str, old: Floats) -> Floats:
    """Angles (T, len(order)). They are `old` where those mean the same, and go on from `old` where they do not."""
    same = rot.angle_between(quats, euler_to_quat(np.radians(old), order)) < 1e-7
    if same.all() or not order:
        return old
    full_order = order + "".join(axis for axis in AXES if axis not in order)
    # A joint with fewer than three channels needs the solution in which the missing angles are small.
    stays_near = len(order) < 3 or (same.any() and old.any())
    near = np.pad(np.radians(old), [(0, 0), (0, 3 - len(order))]) if stays_near else None
    return np.where(same[:, None], old, np.degrees(quat_to_euler(quats, full_order, near))[:, : len(order)])
