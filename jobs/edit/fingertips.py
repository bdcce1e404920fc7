"""Match fingertips: a recorded take's fingers on any hand-like rig."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...formats.mocap.motions import read_motion
from ...motion.arrays import Floats
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import JOINT, SMPL
from ...motion.errors import MotionwrightError
from ...motion.hands.skeleton import FINGERS, TIP, fingertips, with_fingers
from ...motion.live.fingertips import FingertipSolver
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ...motion.rigs import roles
from ...motion.rigs.bone_map import BoneMap
from ...motion.rigs.gripper import Gripper, find_gripper
from ...motion.rigs.humanoid import Humanoid, at_rest, bind
from ...motion.rigs.posing import frames_of
from ...motion.rigs.retarget import transfer
from ...motion.rigs.roles import RootMotion
from ..live.target import Target
from ..progress import Progress, silent
from .retarget import RetargetResult, bind_named

_HANDED = with_fingers(SMPL)
_STILL = 1e-4  # metres


def bind_hand(rig: Motion | Skeleton, side: str | None = None, *, tails: Floats | None = None) -> Target:
    """Make a hand-like rig, with 2 to 6 fingers on one palm, the target of `match_fingertips`.

    Args:
        side: The person's hand to follow, `left` or `right`; None is the one that the rig is built like.
        tails: (J, 3) where each bone ends at rest. Without them, a finger's last bone goes on from the one before it.
    """
    skeleton = rig.skeleton if isinstance(rig, Motion) else rig
    if side not in (None, *roles.SIDES):
        raise MotionwrightError(f"There is no {side!r} hand; choose left or right.")
    tails = skeleton.rest_positions + TIP * skeleton.offsets if tails is None else tails
    return Target(grippers=(find_gripper(skeleton, tails),), side=side)


def match_fingertips(
    motion: Motion, target: Target, progress: Progress = silent, *, bone_map: BoneMap | None = None
) -> RetargetResult:
    """Bend the target's grippers after the fingers of any humanoid's `motion`, whose map is guessed if None."""
    if not target.grippers:
        raise MotionwrightError("The rig is a humanoid with no unmapped fingers; use Retarget on it.")
    source = bind_named("The source", motion, bone_map)
    sides = [side for side in roles.SIDES if f"{side}_index1" in source.joints and f"{side}_thumb1" in source.joints]
    if not sides or (target.side and target.side not in sides):
        raise MotionwrightError(f"The source has no {target.side or 'mapped'} fingers; choose a take with hands.")
    points = _hand_points(motion, source)
    sides = [side for side in sides if np.ptp(points[side], axis=0).max() > _STILL] or sides

    result = replace(frames_of(at_rest(target.grippers[0].skeleton), np.zeros(len(motion), int)), fps=motion.fps)
    notes = []
    for gripper in target.grippers:
        side = target.side or (gripper.side if target.humanoid or gripper.side in sides else sides[0])
        _follow(gripper, points[side], side, result.rotations, progress)
        notes.append(f"The fingers follow the source's {side} hand.")
    return RetargetResult(result, frozenset().union(*(each.bones for each in target.grippers)), None, tuple(notes))


def match_file(path: Path, target: Target, progress: Progress = silent) -> RetargetResult:
    """`match_fingertips` for a motion file that needs no Blender."""
    file = read_motion(path)
    result = match_fingertips(file.motion, target, progress)
    return replace(result, notes=(*result.notes, *file.notes))


def _follow(gripper: Gripper, points: Floats, side: str, rotations: Floats, progress: Progress) -> None:
    solver = FingertipSolver(gripper)
    for frame, hand in enumerate(points):
        progress(frame / len(points), "Matching fingertips")
        rotations[frame, solver.joints] = solver.step(hand, side)


def _hand_points(motion: Motion, source: Humanoid) -> dict[str, Floats]:
    """Each side's (T, 21, 3), as `Hand.local_points` has them: by way of our own hand, so that any rig's will do."""
    ours = transfer(motion, source, bind(_HANDED), RootMotion.HIPS, plant_feet=False)
    fingers_only = np.concatenate([rot.identity(len(ours), len(SMPL)), ours.rotations[:, -len(FINGERS) :]], axis=1)
    ours = Motion(_HANDED, fingers_only, np.zeros((len(ours), 3)), ours.fps)
    positions, points = ours.positions(), {}
    for side, tips in zip(roles.SIDES, fingertips(ours).swapaxes(0, 1), strict=True):
        joints = np.array([[_HANDED.names.index(f"{side}_{name}{n}") for n in (1, 2, 3)] for name in roles.FINGERS])
        fingers = np.concatenate([positions[:, joints], tips[:, :, None]], axis=2).reshape(len(ours), -1, 3)
        points[side] = np.pad(fingers - positions[:, [JOINT[f"{side}_wrist"]]], [(0, 0), (1, 0), (0, 0)])
    return points
