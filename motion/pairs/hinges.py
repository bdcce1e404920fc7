"""Reading a start pose charitably: an elbow or a knee that bends sideways may only have its upper bone misrolled."""

import numpy as np

from ..arrays import Floats
from ..body.skeleton import Skeleton
from ..body.smpl import JOINT
from ..math import rotations as rot
from .joints import past_limits, quats_to_angles

_ROLLS = np.radians(sorted(range(-180, 180, 5), key=abs))
_EXPLAINED = np.radians(12)  # past a limit: a roll that leaves more was not the fault
_HINGES = [JOINT[f"{side}_{part}"] for part in ("elbow", "knee") for side in ("left", "right")]

NEVER_REFUSED = np.zeros((len(JOINT), 3), bool)
"""(22, 3) the angles that move no joint of a limb. Rigs and solvers share them out in many ways."""
NEVER_REFUSED[[joint for name, joint in JOINT.items() if name.endswith(("wrist", "foot"))]] = True
NEVER_REFUSED[_HINGES[:2], 0] = NEVER_REFUSED[_HINGES[2:], 2] = True


def rolled_into_range(skeleton: Skeleton, rotations: Floats) -> Floats:
    """Local rotations (22, 4) with upper arms and thighs rolled just enough to keep to the limits. No joint moves."""
    for hinge in _HINGES:
        upper = skeleton.parents[hinge]
        rolls = rot.rotvec_to_quat(_ROLLS[:, None] * rot.normalize(skeleton.offsets[hinge]))
        tried = np.tile(rotations.astype(np.float64), (len(_ROLLS), 1, 1))
        tried[:, upper] = rot.multiply(tried[:, upper], rolls)
        tried[:, hinge] = rot.multiply(rot.inverse(rolls), tried[:, hinge])
        excess = past_limits(quats_to_angles(tried)) * ~NEVER_REFUSED[..., None]
        worst = excess[[upper, hinge]].max(axis=(0, 1))
        if worst.min() < _EXPLAINED:
            rotations = tried[worst.argmin()]
    return rotations
