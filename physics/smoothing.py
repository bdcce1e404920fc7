"""Rein in what a simulation changed: its jitter, its creep, and its distance."""

from dataclasses import replace

import numpy as np

from ..motion.arrays import Bools, Floats
from ..motion.body.contacts import contact_weights
from ..motion.body.smpl import FEET
from ..motion.editing.bridging import blend
from ..motion.editing.foot_lock import lock_feet
from ..motion.editing.footing import spare_root
from ..motion.math import rotations as rot
from ..motion.math.signals import envelope, low_pass
from ..motion.motion import Motion
from ..motion.scene.colliders import Scene
from .body.anatomy import size_of
from .body.ground import Ground
from .body.masses import UP, Masses
from .plan.support import OFF_FEET, SUNK, clearances

_JITTER, _DETAIL = 1.3, 0.6  # frames of blur: on what the simulation changed, and on the motion's own detail
_ROOM, _FARTHEST, _DEEPEST = 0.008, 0.22, 0.5  # metres
_FIRMER = 1.6  # A foot that bears weight should grip, even if it is half judged to.


def calmed(simulated: Motion, given: Motion, flying: Bools) -> Motion:
    """`simulated`, with its quickest differences from `given` taken out; both at 30 fps. Flights stay ballistic."""
    share = 1 - envelope(flying.astype(float), 1.0)

    def calm(ours: Floats, theirs: Floats) -> Floats:
        base = low_pass(theirs, _DETAIL)
        return ours + share.reshape(-1, *[1] * (ours.ndim - 1)) * (base + low_pass(ours - base, _JITTER) - ours)

    ours = rot.make_continuous(simulated.rotations)
    theirs = np.where(np.sum(ours * given.rotations, axis=-1, keepdims=True) < 0, -given.rotations, given.rotations)
    roots = calm(simulated.root_positions, given.root_positions)
    return replace(simulated, rotations=rot.normalize(calm(ours, theirs)), root_positions=roots)


def without_creep(body: Motion, scene: Scene, given: Floats | None = None) -> Motion:
    """Foot locking, for the millimetre a frame that simulated soles still slip. The root stays on its path.

    It also holds the feet that the simulation set down sooner or left down longer than planned, except where the
    contacts were `given`: (T, 4), with NaN elsewhere.
    """
    size, planned, feet = size_of(body.skeleton), np.asarray(body.contacts), body.positions()[:, FEET]
    standing = body.skeleton.rest_positions[FEET, 2] + Ground(scene).under(feet, SUNK * size)
    down = contact_weights(feet / size, standing / size, body.fps) * planned.any(axis=1, keepdims=True)
    contacts = np.minimum(_FIRMER * np.maximum(planned, down), 1)
    if given is not None:
        contacts = np.where(np.isnan(given), contacts, given)
    return kept_clear(spare_root(lock_feet(body, contacts, floor=False), body), body, scene)


def kept_clear(changed: Motion, simulated: Motion, scene: Scene) -> Motion:
    """`changed`, drawn back to `simulated`: a change that does not see the scene may not go far.

    On a bare floor it may, unless it presses a hand, a knee or a seat into that.
    """
    if scene.colliders:
        return _drawn_back(changed, simulated, _moved(changed, simulated).max(axis=1) / _ROOM, 0.05)[0]
    ground, size = Ground(scene), size_of(simulated.skeleton)
    after, before = (clearances(Masses.of(each), ground, size)[:, OFF_FEET] / size for each in (changed, simulated))
    excess = ((before - after) / (np.maximum(before, 0) + _ROOM)).max(axis=1)
    return _drawn_back(changed, simulated, excess, 0.05)[0] if excess.max() > 1 else changed


def lifted_out(body: Motion, scene: Scene, frames: Bools) -> Motion:
    """Raised until nothing of it is in the ground on the `frames` (T,), which no simulation kept out."""
    points = Masses.of(body).undersides[frames]
    sunk = np.zeros(len(body))
    sunk[frames] = (Ground(scene).under(points, _DEEPEST * size_of(body.skeleton)) - points[..., 2]).max(axis=1)
    return replace(body, root_positions=body.root_positions + envelope(sunk.clip(0), 1.5)[:, None] * UP)


def kept_near(simulated: Motion, given: Motion) -> tuple[Motion, Bools]:
    """The last guard against a wrong plan: `simulated`, drawn back where it is far from `given`, and those frames."""
    return _drawn_back(simulated, given, _moved(simulated, given).mean(axis=1) / _FARTHEST, 0.15)


def _moved(a: Motion, b: Motion) -> Floats:
    """(T, 22) metres on the standard body."""
    return np.linalg.norm(a.positions() - b.positions(), axis=-1) / size_of(a.skeleton)


def _drawn_back(changed: Motion, original: Motion, excess: Floats, ease: float) -> tuple[Motion, Bools]:
    """`excess` (T,) is how many times too far the change goes, and `ease` the seconds over which it is drawn back."""
    share = 1 / envelope(np.maximum(excess, 1)[:, None], ease * changed.fps)
    drawn = blend(original, changed, share * np.ones(len(changed.skeleton)))
    return replace(drawn, contacts=changed.contacts), share[:, 0] < 0.97
