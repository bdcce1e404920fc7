"""What live capture drives: the person's own body, a humanoid rig, hand-like rigs, or a humanoid with such hands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...motion.arrays import Floats
from ...motion.body.smpl import SMPL
from ...motion.hands.anatomy import hand_points
from ...motion.hands.hand import Hand
from ...motion.live.fingers import handed, shown_angles, with_hands
from ...motion.live.fingertips import FingertipSolver
from ...motion.live.pose import Pose, standing
from ...motion.live.puppet import Puppet
from ...motion.math import matrices
from ...motion.motion import Motion
from ...motion.rigs.gripper import Gripper
from ...motion.rigs.humanoid import Humanoid, at_rest
from ...motion.rigs.roles import SIDES


@dataclass(frozen=True, eq=False)
class Target:
    """A rig. With neither part, the result is on the SMPL layout.

    Attributes:
        humanoid: Takes the body, and the fingers that it has mapped.
        grippers: On the same skeleton; they follow the fingertips.
        side: The hand that a lone gripper follows. None is the one that it is built like, or the only one in view.
    """

    humanoid: Humanoid | None = None
    grippers: tuple[Gripper, ...] = ()
    side: str | None = None

    @property
    def takes_body(self) -> bool:
        return self.humanoid is not None or not self.grippers


class Driver:
    """Poses a target, frame after frame. `bones` are the names of those that it has moved so far."""

    def __init__(self, target: Target, fps: float) -> None:
        self.bones: frozenset[str] = frozenset()
        self._target, self._fps = target, fps
        self._puppet = Puppet(target.humanoid) if target.humanoid else None
        self._solvers = [FingertipSolver(gripper) for gripper in target.grippers]
        self._sides_seen: set[str] = set()

    def drive(self, pose: Pose | None, hands: Sequence[Hand | None], forearms: Floats | None) -> Motion | None:
        """One frame, from a body and a left and a right hand. None while nothing that the target takes was seen."""
        target = self._target
        self._sides_seen |= {hand.side for hand in hands if hand}
        if pose is None and not self._sides_seen:
            return None
        motion = self._on_body(pose, hands, forearms) if target.takes_body else at_rest(target.grippers[0].skeleton)
        for gripper, solver in zip(target.grippers, self._solvers, strict=True) if self._sides_seen else ():
            side = target.side or gripper.side
            if not (target.side or target.humanoid or side in self._sides_seen):
                (side,) = self._sides_seen
            points = hand_points(shown_angles(hands[SIDES.index(side)]))
            motion.rotations[0, solver.joints] = solver.step(points, "left")
            self.bones |= gripper.bones
        return replace(motion, fps=self._fps)

    def _on_body(self, pose: Pose | None, hands: Sequence[Hand | None], forearms: Floats | None) -> Motion:
        rig, puppet = self._target.humanoid, self._puppet
        if puppet:
            self.bones |= puppet.bones if pose else frozenset()
            self.bones |= puppet.finger_bones if self._sides_seen else frozenset()
        pose = pose or standing(rig.body if rig else SMPL)
        world = with_hands(pose.world, hands, forearms) if self._sides_seen else pose.world
        if puppet:
            return puppet.wear(pose, world, self._fps)
        skeleton = handed(pose.skeleton) if self._sides_seen else pose.skeleton
        rotations = matrices.to_quats(matrices.unchained(skeleton.parents, world))
        return Motion(skeleton, rotations[None], pose.root[None], self._fps, contacts=pose.contacts[None])
