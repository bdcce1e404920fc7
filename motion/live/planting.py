"""The costs that plant a body on the floor z = 0, with no knowledge of the frames to come."""

import math

import numpy as np

from ..arrays import Bools, Floats
from ..body.contacts import contacts_now
from ..body.parts import HEELS, TOES
from ..body.smpl import FEET
from ..math import matrices
from ..motion import NETWORK_FPS
from ..scene.colliders import Scene
from ..scene.ground import Ground
from ..solve.contact import Contact
from ..solve.limits import FREE_AXES, Limits
from ..solve.prior import ROTATION_TOLERANCES, Prior
from ..solve.smoothness import Smoothness
from ..solve.surface import Surface
from ..solve.trajectory import Trajectory
from .pose import Pose
from .window import TrailingWindow, newest_pose

_FEET = np.array(FEET)

# Metres are those of the standard body.
_ONSET = 0.27, 1.36  # No contact is held with full force, since one that is wrong cannot be taken back.
_LANDING = 0.06  # seconds in which a planted foot comes down to the floor
_FURTHEST = 0.2  # metres from its own course, past which a planted foot glides
_ROOT = np.array([0.007, 0.007, 0.01])  # metres: the stage has weighed the planted feet into the path already
_ROTATIONS = ROTATION_TOLERANCES * np.where(np.isin(np.arange(len(ROTATION_TOLERANCES)), FEET[:2]), 3, 1)
_SMOOTHNESS, _FLOOR = Smoothness(speed=0.35), Surface(Ground(Scene(floor=0.0)))


class LivePlanter:
    """A planted foot's slide is taken out as it happens, and given back while the foot swings."""

    def __init__(self, known: Bools | None = None) -> None:
        """`known` (23,) are the channels to leave as they are."""
        self._window = TrailingWindow(2, FREE_AXES if known is None else FREE_AXES & ~known[:, None])
        self._last_feet: tuple[Floats, Floats] | None = None  # as they came, and as they were shown

    def plant(self, pose: Pose, seconds: float) -> Pose:
        """The pose that comes `seconds` after the last."""
        window = self._window.advance(pose, seconds)
        feet, size = window.uncorrected.positions[-1, _FEET], window.parts.size
        came, shown = self._last_feet or (feet, feet)
        heights = feet[:, 2] - pose.skeleton.rest_positions[_FEET, 2]
        contacts = contacts_now(pose.contacts, matrices.lengths(feet - came)[:, 0] / (seconds * size), heights / size)

        # The window has the last feet elsewhere than they were shown, if the legs have grown since.
        moved = shown - window.positions[0, _FEET]
        offsets = shown - feet
        offsets[:, 2] += (_gaps(window) + moved[:, 2]) * math.expm1(-seconds / _LANDING)
        offsets *= np.minimum(_FURTHEST * size / matrices.lengths(offsets), 1)
        steps = feet + offsets - shown + moved
        contact = Contact(np.array([contacts] * 2), steps[None], onset=_ONSET)
        # The longer the step, the more frames the prior would have pulled on.
        scale = math.sqrt(seconds * NETWORK_FPS)
        costs = Prior(scale * _ROTATIONS, scale * _ROOT), _SMOOTHNESS, Limits(window.start), contact, _FLOOR
        solved = self._window.solve(window, costs)
        self._last_feet = feet, solved.positions[-1, _FEET]
        return newest_pose(solved, contacts)


def _gaps(window: Trajectory) -> Floats:
    """(4,) metres from the floor up to the heels and toes on the window's first frame."""
    undersides = window.spheres[0, :, 2] - window.parts.extent.radii
    return np.array([undersides[window.parts.members[part]].min() for part in (*HEELS, *TOES)])
