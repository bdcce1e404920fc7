"""When heels and toes are planted, judged from their height and speed."""

import numpy as np

from ..arrays import Floats
from ..motion import Motion
from .smpl import FEET

_STILL, _MOVING = 0.15, 0.45  # metres a second
_LOW, _HIGH = 0.03, 0.08  # metres above the joint's standing height


def contact_weights(feet: Floats, standing_heights: Floats, fps: float) -> Floats:
    """Contacts (T, ..., 4) from 0 to 1, for the `FEET` joints' world positions (T, ..., 4, 3) over the floor z = 0."""
    speed = np.linalg.norm(np.gradient(feet, axis=0), axis=-1) * fps if len(feet) > 1 else np.zeros(feet.shape[:-1])
    still = np.clip((_MOVING - speed) / (_MOVING - _STILL), 0, 1)
    low = np.clip((_HIGH - (feet[..., 2] - standing_heights)) / (_HIGH - _LOW), 0, 1)
    return still * low


def find_contacts(body: Motion) -> Floats:
    """Contacts (T, 4) of a motion on an SMPL-layout skeleton."""
    return contact_weights(body.positions()[:, FEET], body.skeleton.rest_positions[FEET, 2], body.fps)
