"""Where a character's travel over the floor is stored."""

import numpy as np

from ..arrays import Floats
from ..errors import MotionwrightError
from ..math.signals import smooth
from ..motion import Motion
from .bone_map import WHERE_TO_MAP
from .humanoid import Humanoid
from .posing import repose
from .roles import OBJECT, RootMotion

_SWAY = 0.2  # seconds: quicker movement of the hips is sway, and stays on the hips


def check_root_motion(rig: Humanoid, root: RootMotion) -> None:
    if root == RootMotion.BONE and "root" not in rig.joints:
        raise MotionwrightError(
            f"The rig has no root bone to carry its travel: keep the travel on the hips, or map a root {WHERE_TO_MAP}."
        )
    if root == RootMotion.OBJECT and rig.skeleton.names[0] != OBJECT:
        raise MotionwrightError("Only an armature has an object to carry its travel: keep the travel on the hips.")


def move_travel(motion: Motion, rig: Humanoid, root: RootMotion) -> Motion:
    """Take the travel off the hips, and give it to the root bone, the object or nothing."""
    check_root_motion(rig, root)
    if root == RootMotion.HIPS:
        return motion
    pelvis, positions = rig.joints["pelvis"], motion.positions()
    travel = _ground_path(positions[:, pelvis] - rig.home, motion.fps)
    # Bones beside the hips, such as IK targets, keep their position on the body.
    riders = [
        joint
        for joint in range(1, len(rig.skeleton))
        if motion.translations is not None and np.ptp(motion.translations[:, joint], axis=0).any()
    ]
    new_positions = {joint: positions[:, joint] for joint in (pelvis, *riders)}
    if root == RootMotion.IN_PLACE:
        new_positions = {joint: position - travel for joint, position in new_positions.items()}
    elif root == RootMotion.BONE:
        new_positions[rig.joints["root"]] = positions[:, rig.joints["root"]] + travel
    else:
        new_positions[0] = positions[:, 0] + travel - travel[0]
    return repose(motion, {}, new_positions)


def _ground_path(hips: Floats, fps: float) -> Floats:
    """(T, 3) the smooth path under the hips. It meets them at both ends, so that a cycle made in place loops."""
    margin = min(int(3 * _SWAY * fps), len(hips) - 1)
    extended = np.pad(hips * (1, 1, 0), [(margin, margin), (0, 0)], mode="reflect", reflect_type="odd")
    return smooth(extended, margin / 3)[margin : margin + len(hips)]
