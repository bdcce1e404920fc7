"""A filter for the tremor that a simulation adds to a motion."""

from dataclasses import replace

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Bools, Floats
from ..motion.bridging import blend
from ..motion.colliders import Scene
from ..motion.holding import envelope
from ..motion.motion import Motion
from ..motion.signals import low_pass
from .anatomy import size_of

_TREMOR, _DETAIL = 1.3, 0.6  # frames of blur: on what the simulation changed, and on the motion's own detail
_ROOM = 0.008  # metres


def calmed(simulated: Motion, given: Motion, flying: Bools) -> Motion:
    """`simulated`, with its quickest differences from `given` taken out; both at 30 fps. Flights stay ballistic."""
    share = 1 - envelope(flying.astype(float), 1.0)

    def calm(ours: Floats, theirs: Floats) -> Floats:
        base = low_pass(theirs, _DETAIL)
        return ours + share.reshape(-1, *[1] * (ours.ndim - 1)) * (base + low_pass(ours - base, _TREMOR) - ours)

    ours = rot.make_continuous(simulated.rotations)
    theirs = np.where(np.sum(ours * given.rotations, axis=-1, keepdims=True) < 0, -given.rotations, given.rotations)
    roots = calm(simulated.root_positions, given.root_positions)
    return replace(simulated, rotations=rot.normalize(calm(ours, theirs)), root_positions=roots)


def kept_clear(changed: Motion, simulated: Motion, scene: Scene) -> Motion:
    """`changed`, drawn back to `simulated` if there are colliders: a change that does not see them may not go far."""
    if not scene.colliders:
        return changed
    moved = np.linalg.norm(changed.positions() - simulated.positions(), axis=-1).max(axis=1, keepdims=True)
    share = 1 / envelope(np.maximum(moved / (_ROOM * size_of(changed.skeleton)), 1), 0.05 * changed.fps)
    return replace(blend(simulated, changed, share * np.ones(len(changed.skeleton))), contacts=changed.contacts)
