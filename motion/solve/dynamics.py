"""Dynamics: in flight, the centre of mass falls freely."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats
from ..body.masses import centre_of_mass, physical_scale
from ..math.signals import runs, smoothstep
from ..motion import GRAVITY, Motion
from .cost import Term, huber
from .trajectory import ROOT_POSITION, Jacobians, Trajectory

_TOLERANCE = 0.005  # gravities
_AT_ENDS = 0.25  # weight of a flight's first and last frames, which the ground may still have a part in
_LOSS = huber(20.0)
# As far as good motion capture is from a free fall: metres, and a share of the arc's height.
_OFF_ARC, _OFF_HEIGHT = 0.025, 0.1
_PLAINLY = 1.5  # times that


class Dynamics:
    """It moves the root alone, so that no limb flails to make up for a wrong path.

    A flight that `start` has as nearly right as good motion capture would is left alone, but for `need`.

    Args:
        flying: (T,).
        need: (T,) from 0 to 1, how far the root's path is in doubt, as from `Slip.need`.
    """

    def __init__(self, start: Motion, flying: Bools, need: Floats | float = 0.0) -> None:
        scale, need = physical_scale([start.skeleton]), np.broadcast_to(need, len(start))
        fall = GRAVITY / scale / start.fps**2  # metres a frame squared
        self._centre, self._fall = centre_of_mass(start), np.array([0, 0, -fall])
        self._scales = np.zeros(len(start))
        self.far_off = np.zeros(len(start), dtype=bool)
        """(T,) the flights that are plainly no free fall."""
        for first, stop in runs(flying):
            # With the fall taken out, a flight is a straight line.
            straight = self._centre[first:stop] - self._fall * np.arange(stop - first)[:, None] ** 2 / 2
            off_arc = np.linalg.norm(straight - np.linspace(straight[0], straight[-1], stop - first), axis=-1).max()
            allowed = _OFF_ARC / scale + _OFF_HEIGHT * fall * (stop - first - 1) ** 2 / 8
            wrong = float(smoothstep(off_arc / allowed - _PLAINLY))
            weight, self.far_off[first:stop] = max(need[first:stop].mean(), wrong), wrong > 0.5
            self._scales[first:stop] = weight**2 / (_TOLERANCE * fall)
            self._scales[[first, stop - 1]] *= _AT_ENDS

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        scale = self._scales[trajectory.frames][1:-1, None, None]
        if not scale.any():
            return
        centre = self._centre[trajectory.frames] + trajectory.correction[:, ROOT_POSITION]

        def jacobian(jacobians: Jacobians) -> list[Floats]:
            moves = scale[..., None] * (jacobians.columns == 3 * ROOT_POSITION + np.arange(3)[:, None])
            return [moves, -2 * moves, moves]

        yield Term(scale * (np.diff(centre, 2, axis=0) - self._fall)[:, None], jacobian, [0], _LOSS)
