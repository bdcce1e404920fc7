"""Where a body is put when somebody comes into view."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.live import turns
from ...motion.live.history import DELAY
from ..ground import Ground
from ..masses import UP
from ..support import FIRM, SUNK
from .bodies import Bodies
from .cues import Cues
from .gradient import projected

_SIZE_DOUBT, _FOOTING = 0.04, 0.03  # share of the distance, and metres
_NEARER = np.linspace(-5, 5, 61) * _SIZE_DOUBT
_AIRBORNE = 3.0  # The cost of hovering stops growing at this many `_FOOTING`, since they may be in the air.


def entrance(bodies: Bodies, cues: Cues, grounds: dict[int, Ground]) -> tuple[Floats, Floats]:
    """Rotations (B, 22, 3, 3) and roots (B, 3) over the keypoints.

    The rows that have `grounds` are slid along the line of sight, to where they stand on something.
    """
    world, root = projected(bodies, cues.world, cues.path[:, DELAY], cues)
    undersides = bodies.points(world, bodies.joints(world, root)) - bodies.radii[..., None] * UP
    for row, ground in grounds.items():
        slides = _NEARER[:, None] * (root[row] - cues.lens[row])
        points = undersides[row, FIRM] + slides[:, None]
        gaps = (points[..., 2] - ground.under(points, 4 * SUNK * bodies.size[row])).min(axis=1)
        best = ((_NEARER / _SIZE_DOUBT) ** 2 + np.minimum(gaps / _FOOTING, _AIRBORNE) ** 2).argmin()
        lands = gaps[best] < _AIRBORNE * _FOOTING or cues.contacts[row].max() > 0.9
        root[row] += slides[best] - UP * gaps[best] * (lands and gaps[best] < turns.lengths(slides[0]))
    return world, root
