"""Where a body is put, and how fast, when somebody comes into view."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.smpl import JOINT
from ...motion.live.history import DELAY
from ...motion.math import rotations as rot
from ...motion.scene.ground import SUNK, Ground
from ..body.anatomy import CARRIERS
from ..body.masses import UP
from .bodies import Bodies
from .cues import Cues
from .gradient import projected

_SIZE_UNCERTAINTY, _GROUND_UNCERTAINTY = 0.04, 0.02  # share of the distance, and metres
_FURTHER = np.linspace(-5, 5, 61) * _SIZE_UNCERTAINTY
_LEVEL_VIEW = 0.1  # damps what level ground says of speed, where the camera looks along it
_AIRBORNE = 2.5  # The cost of hovering stops growing at this many `_GROUND_UNCERTAINTY`, since they may be in the air.
_FIRM = ~np.isin(CARRIERS, [JOINT["left_wrist"], JOINT["right_wrist"]])  # A wrist gives way to the floor.


def entrance(bodies: Bodies, cues: Cues, grounds: dict[int, Ground]) -> tuple[Floats, Floats]:
    """Rotations (B, 22, 3, 3) and roots (B, 3) over the keypoints.

    The rows that have `grounds` are slid along the line of sight, to where they stand on something.
    """
    world, root = projected(bodies, cues.world, cues.path[:, DELAY], cues)
    undersides = bodies.points(world, bodies.joints(world, root)) - bodies.radii[..., None] * UP
    for row, ground in grounds.items():
        # Each point slides along its own line of sight, so that the feet stay where the picture has them.
        points = undersides[row, _FIRM] + _FURTHER[:, None, None] * (undersides[row, _FIRM] - cues.lens[row])
        gaps = (points[..., 2] - ground.under(points, 4 * SUNK * bodies.size[row])).min(axis=1)
        hovering = np.inf if cues.contacts[row].max() > 0.8 else _AIRBORNE
        best = ((_FURTHER / _SIZE_UNCERTAINTY) ** 2 + np.minimum(gaps / _GROUND_UNCERTAINTY, hovering) ** 2).argmin()
        slide = _FURTHER[best] * (root[row] - cues.lens[row])
        slid = undersides[row, _FIRM] + slide
        gap = (slid[:, 2] - ground.under(slid, 4 * SUNK * bodies.size[row])).min()
        root[row] += slide - UP * (gap if gaps[best] < _AIRBORNE * _GROUND_UNCERTAINTY else min(gap, 0))
    return world, root


def first_step(cues: Cues) -> Floats:
    """Metres a frame (B, 3) at which they come: the picture's across it, and along it the limbs' and level ground's."""
    ray, seen = rot.normalize(cues.path[:, DELAY] - cues.lens), (cues.path[:, -1] - cues.path[:, DELAY]) / DELAY
    step = seen + ray * ((cues.velocity - seen) * ray).sum(axis=1, keepdims=True)
    return step - ray * step[:, 2:] * ray[:, 2:] / (ray[:, 2:] ** 2 + _LEVEL_VIEW)
