"""Which way a body faces. Without a clear face the network takes front for back, which swaps all the limbs at once."""

from dataclasses import replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.smpl import LIMB_JOINTS, other_side
from ...motion.footage.fitting.lifted import sight
from ...motion.footage.keypoints import Keypoints
from ...motion.footage.sides import find_swaps
from ..lifter.inference import lift
from ..runtime import Network
from .bodies import LIMBS, NAMES, TWINS
from .tracks import Track

_HEIGHT = 0.7  # of a body's crop
_IN_TWO_MINDS = 0.25  # the share of readings that are turned
_CLEARLY_SURER = 0.95
_TRIAL_READINGS = 900


def find_turned(track: Track, rate: float, size: tuple[int, int], lifter: Network) -> Bools:
    """(N,) the readings, `rate` a second, that have left and right swapped throughout.

    Smooth motion tells which readings agree, and most of them are taken to be right. In a close vote, the lifter says
    which way round the motion is the more human.
    """
    heights = _HEIGHT * np.array([body.crop.side for body in track.readings])
    turned = find_swaps(track.points[:, LIMBS[:, 0], :2] - track.points[:, LIMBS[:, 1], :2], heights, rate)
    if turned.mean() < _IN_TWO_MINDS:
        return turned
    points: Floats = np.where(turned[:, None, None], track.points[:, TWINS], track.points)[:_TRIAL_READINGS]
    voted = Keypoints(NAMES, points[..., :2], points[..., 3])
    uncertainty, other_uncertainty = (
        lift(lifter, sight(each, size, max(size), rate)).uncertainty[:, [0, *LIMB_JOINTS]].mean()
        for each in (voted, replace(voted, names=tuple(map(other_side, NAMES))))
    )
    return ~turned if other_uncertainty < _CLEARLY_SURER * uncertainty else turned
