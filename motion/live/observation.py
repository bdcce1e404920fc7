"""What the lifter makes of the few frames around the one that is shown."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .history import DELAY

AROUND = np.arange(-DELAY, DELAY + 1)
"""Those frames, counted from the one that is shown."""


@dataclass(frozen=True, eq=False)
class Observation:
    """In the camera's axes. The first two span `AROUND`; the rest are of the shown frame.

    Attributes:
        world: (7, 22, 3, 3) each joint's rotation from rest.
        pelvis: (7, 3).
        uncertainty: (22,).
        velocity: (3,).
        up: (3,).
        contacts: (4,).
        body: The proportions and then the landmarks, flat, as they are judged so far.
    """

    world: Floats
    pelvis: Floats
    uncertainty: Floats
    velocity: Floats
    up: Floats
    contacts: Floats
    body: Floats
