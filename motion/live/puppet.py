"""Put one frame of a body on a humanoid rig, as `rigs.retarget` does for a take, with all that can be prepared."""

import numpy as np

from ..arrays import Floats
from ..body.smpl import JOINT, SMPL
from ..hands.skeleton import FINGERS, with_fingers
from ..math import matrices
from ..math import rotations as rot
from ..motion import Motion
from ..rigs.body import free_roles, leaders
from ..rigs.helper_bones import forearm_twists, ik_targets, shared_bends
from ..rigs.humanoid import Humanoid, bind
from ..rigs.tree import descendants, lineage, nearest_of
from .pose import Pose


class Puppet:
    """Attributes:
    bones: The names of the joints that a body drives,
    finger_bones: and those that its fingers do.
    """

    def __init__(self, rig: Humanoid) -> None:
        self._rig, skeleton = rig, rig.skeleton
        self._offsets = skeleton.offsets + (0 if rig.neutral.translations is None else rig.neutral.translations[0])
        self._leaders = {rig.joints[role]: leader for role, leader in leaders(rig.joints)}
        still = dict.fromkeys(self._leaders, rot.identity(1))
        self._helpers = [*shared_bends(rig, still), *forearm_twists(rig, still)]
        fingers = {rig.joints[role]: len(SMPL) + row for row, role in enumerate(FINGERS) if role in rig.joints}
        self._followers = ik_targets(rig)
        self._positioned = {rig.joints[role]: JOINT[role] for role in free_roles(skeleton, rig.joints)}
        self._below = {joint: [joint, *descendants(skeleton, joint)] for joint in (*self._positioned, *self._followers)}
        self._plans = {
            len(SMPL): self._plan(self._leaders),
            len(SMPL) + len(FINGERS): self._plan(self._leaders | fingers),
        }

        above = {joint for driven in self._leaders for joint in lineage(skeleton, driven)}
        self.bones = frozenset(skeleton.names[joint] for joint in (*above, *self._helpers, *self._followers))
        self.finger_bones = frozenset(skeleton.names[joint] for joint in fingers)

    def wear(self, pose: Pose, world: Floats, fps: float) -> Motion:
        """The rig in a `pose` of its own body. `world` (22 or 52, 3, 3) takes the place of the pose's rotations."""
        rig, parents = self._rig, self._rig.skeleton.parents
        sources, from_source = self._plans[len(world)]
        posed = np.concatenate([world, self._helper_rotations(world), np.eye(3)[None]])[sources] @ from_source

        to_parents, slides = posed[[0, *parents[1:]]], self._offsets - rig.skeleton.offsets
        root = rig.neutral.root_positions[0]
        positions = root + matrices.ancestry(parents) @ matrices.apply(to_parents, self._offsets)
        joints = pose.joints() + rig.home
        for joint in (*sorted(self._positioned), *sorted(self._followers)):
            end = self._followers.get(joint)
            move = (joints[self._positioned[joint]] if end is None else positions[end]) - positions[joint]
            positions[self._below[joint]] += move
            slides[joint] += move @ to_parents[joint] if joint else 0
        rotations = matrices.to_quats(matrices.unchained(parents, posed))
        return Motion(rig.skeleton, rotations[None], positions[:1], fps, slides[None], pose.contacts[None])

    def _plan(self, led: dict[int, int]) -> tuple[list[int], Floats]:
        """Each joint's row among the body's rotations, the helpers' and the identity; and its rotation against that."""
        rig = self._rig
        rows = led | {joint: row - len(self._helpers) - 1 for row, joint in enumerate(self._helpers)}
        copies = {joint: joint for joint in rows} | self._followers
        neutral, t_pose = rig.neutral.world_rotations()[0], rig.t_pose.copy()
        if max(led.values()) >= len(SMPL):  # our own fingers do not rest in the T-pose
            ours = bind(with_fingers(SMPL)).t_pose[list(led.values())]
            t_pose[list(led)] = rot.multiply(rot.inverse(ours), t_pose[list(led)])
        sources, rotations = [-1] * len(neutral), neutral.copy()
        for joint in range(len(neutral)):
            if (top := nearest_of(rig.skeleton, joint, copies)) is not None:
                riding = rot.multiply(rot.inverse(neutral[top]), neutral[joint])
                sources[joint], rotations[joint] = rows[copies[top]], rot.multiply(t_pose[copies[top]], riding)
        return sources, matrices.from_quats(rotations)

    def _helper_rotations(self, world: Floats) -> Floats:
        if not self._helpers:
            return world[:0]
        quats = matrices.to_quats(world)
        led = {joint: quats[leader, None] for joint, leader in self._leaders.items()}
        helpers = shared_bends(self._rig, led) | forearm_twists(self._rig, led)
        return matrices.from_quats(np.concatenate([helpers[joint] for joint in self._helpers]))
