"""Prior: stay near the motion that the solver starts from, as far as that is certain."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..body.smpl import SMPL
from ..math import matrices
from .cost import Term, huber
from .trajectory import ROOT_POSITION, Trajectory

_GIVE = {"hip": 0.05, "knee": 0.05, "ankle": 0.08, "foot": 0.5, "shoulder": 0.08, "elbow": 0.08, "wrist": 0.4}
ROTATION_TOLERANCES = np.array([_GIVE.get(name.partition("_")[2], 0.03) for name in SMPL.names])
"""(22,) radians, for motion that is mostly right: toes and hands give way first, then the limbs, then the trunk."""

_DRIFTING = huber(3.0)  # A path that is off by far has drifted, and pulling harder would only bend the legs.
_JOINTS, _EYE = np.arange(len(SMPL)), np.eye(3)
_SHIFTS = 3 * ROOT_POSITION + np.arange(3)[:, None]
_TO_SINES = matrices.skew(_EYE).reshape(3, 9).T


@dataclass(frozen=True, eq=False)
class Prior:
    """Rotations are held in the world, so that a limb that bends leaves the hand or foot pointing as it did.

    Attributes:
        rotation: (22,) or (T, 22) tolerances in radians.
        position: (3,) or (T, 3) tolerances of the root, in metres of the standard body.
    """

    rotation: Floats = field(default_factory=ROTATION_TOLERANCES.copy)
    position: Floats = field(default_factory=lambda: np.array([0.12, 0.12, 0.04]))

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        rotation, position = (
            each[trajectory.frames] if each.ndim > 1 else each for each in (self.rotation, self.position)
        )
        slopes = np.ones((len(trajectory.correction), 1, 3)) / (position[..., None, :] * trajectory.size)
        shift = slopes * trajectory.correction[:, ROOT_POSITION, None]
        yield Term(shift, lambda jacobians: [slopes[..., None] * (jacobians.columns == _SHIFTS)], loss=_DRIFTING)

        # The chordal distance, which is the angle's sine along its axis.
        error, scale = trajectory.rotations @ trajectory.uncorrected.rotations.swapaxes(2, 3), 0.5 / rotation[..., None]
        sines = error.reshape(*error.shape[:2], 9) @ _TO_SINES

        def axes() -> Floats:
            return scale[..., None] * (np.einsum("tjaa->tj", error)[..., None, None] * _EYE - error)

        yield Term(scale * sines, lambda jacobians: [jacobians.of_rotations(_JOINTS, axes())])
