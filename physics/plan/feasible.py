"""Turn a motion into one that a body with weight could perform: on the ground, ballistic in flight, and balanced."""

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.smpl import JOINT, LEGS
from ...motion.editing.foot_lock import lock_feet, out_of_reach
from ...motion.editing.ik import reach
from ...motion.math import rotations as rot
from ...motion.math.signals import envelope, fill_gaps, runs, smooth, smoothstep
from ...motion.motion import Motion
from ..body.anatomy import ANKLES, SOLES, size_of
from ..body.ground import Ground
from ..body.masses import UP, Masses
from .balance import balancing_shift, ballistic_shift, needed_push, share_load
from .soles import held, seat_soles
from .support import FIRM, OFF_FEET, SUNK, Support, clearances, planted_feet, settle

_TOUCH = 0.035  # metres within which a part other than a foot can bear weight
_FOLLOWING = 0.85  # share of the pelvis's shift that the centre of mass makes while the feet stay
_MAX_SHIFT, _MAX_DROP = 0.1, 0.12  # metres
_OFF_BALANCE, _SEATED_OFF_BALANCE, _LEANING_FRAMES = 0.22, 0.08, 15  # metres outside the support
_LEVEL_THIGH = 0.55  # cosine of a thigh's angle from the vertical


@dataclass(frozen=True, eq=False)
class Plan:
    """A feasible motion at 30 fps, and what carries it.

    Attributes:
        body: Its `contacts` are set.
        touching: (T, N) from 0 to 1, for the points of `Masses`.
        flying: (T,).
        aloft: (T,) where the whole body rests on something unseen, such as stairs that are not in the scene.
        propped: (T,) where it touches the ground, but sits or leans on something unseen.
    """

    body: Motion
    touching: Floats
    flying: Bools
    aloft: Bools
    propped: Bools


def make_feasible(body: Motion, ground: Ground, balance: float = 3.0, contacts: Floats | None = None) -> Plan:
    """Args:
    body: On an SMPL-layout skeleton, at 30 fps, of three frames or more.
    balance: How much balance counts against staying in place, where 1 is equally.
    contacts: (T, 4) to use in place of those found; NaN where they are to be found.
    """
    size = size_of(body.skeleton)
    body, support = settle(body, ground)
    found = planted_feet(body, ground, support)
    contacts = found if contacts is None else np.where(np.isnan(contacts), found, contacts)
    body = replace(lock_feet(body, contacts, floor=False), contacts=contacts)
    ankles, turns = seat_soles(Masses.of(body), contacts, ground, size)
    planted = held(contacts).max(axis=-1)

    body = _stand(body, np.zeros((len(body), 3)), ankles, turns, planted)
    masses = Masses.of(body)
    gaps = clearances(masses, ground, size)
    touching = _touching(gaps / size, contacts, support)
    propped = _propped(masses, touching, size) & ~support.aloft

    shift = np.zeros((len(body), 3))
    weights = np.where(support.aloft | propped | ~(support.flying | touching.any(axis=1)), 0.0, balance)
    shift[:, :2] = balancing_shift(masses, touching, weights, size) / _FOLLOWING
    length = np.linalg.norm(shift, axis=-1, keepdims=True) / (_MAX_SHIFT * size) + 1e-9
    shift *= np.tanh(length) / length
    sunk = np.clip(-gaps[:, FIRM & OFF_FEET].min(axis=1), 0, SUNK * size)
    shift[:, 2] = envelope(sunk, 3.0)
    shift[:, 2] += ballistic_shift(masses.centre + shift, support.flying)
    # In flight the feet go with the body, from where they left the ground to where they land.
    ankles = ankles + (shift - fill_gaps(shift, ~support.flying[:, None]))[:, None]
    return Plan(_stand(body, shift, ankles, turns, planted), touching, support.flying, support.aloft, propped)


def _stand(body: Motion, shift: Floats, ankles: Floats, turns: Floats, planted: Floats) -> Motion:
    """The body with its pelvis shifted (T, 3), or lower if the legs are too short, and its ankles as given."""
    masses = Masses.of(body)
    drop = np.minimum(
        out_of_reach(masses.joints + shift[:, None], ankles) * planted, _MAX_DROP * size_of(body.skeleton)
    )
    rotations = body.rotations.astype(np.float64)
    rotations[:, ANKLES] = rot.multiply(rotations[:, ANKLES], rot.multiply(rot.inverse(masses.turns[:, ANKLES]), turns))
    roots = body.root_positions + shift - envelope(drop.max(axis=1, keepdims=True), 1.8) * UP
    body = replace(body, rotations=rotations, root_positions=roots)
    for side, leg in enumerate(LEGS):
        body = reach(body, leg, ankles[:, side])
    return body


def _touching(gaps: Floats, contacts: Floats, support: Support) -> Floats:
    touching = smoothstep(2.0 - 2.0 * gaps / _TOUCH)
    planted = held(contacts).max(axis=-1, keepdims=True)
    touching[:, SOLES] = smoothstep(1.4 - gaps[:, SOLES] / 0.015) * planted
    # Where no foot is planted, whichever is lowest must bear the weight, even as it slides.
    bare = ~touching.any(axis=1)
    touching[bare] = smoothstep(1.5 - gaps[bare] / 0.02)
    return touching * ~(support.flying | support.aloft)[:, None]


def _propped(masses: Masses, touching: Floats, size: float) -> Bools:
    """(T,) stretches that lie too far outside their support, for too long, to be a fault of the capture."""
    force, torque = needed_push(masses)
    outside = np.linalg.norm(smooth(share_load(masses, touching, force, torque)[1], 3.0), axis=-1) / size
    hips, knees = ([JOINT[f"{side}_{part}"] for side in ("left", "right")] for part in ("hip", "knee"))
    seated = rot.normalize(masses.joints[:, hips] - masses.joints[:, knees])[..., 2].max(axis=1) < _LEVEL_THIGH
    plainly = outside > np.where(seated, _SEATED_OFF_BALANCE, _OFF_BALANCE)
    propped = np.zeros(len(outside), dtype=bool)
    for start, stop in runs(outside > _SEATED_OFF_BALANCE / 2):
        propped[start:stop] = any(b - a >= _LEANING_FRAMES for a, b in runs(plainly[start:stop]))
    return propped
