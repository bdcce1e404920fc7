"""The motion that the imitator is given: flat on its soles, clear in its swing, ballistic in flight, and balanced."""

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.contacts import Support, find_support
from ...motion.body.extent import Extent
from ...motion.body.parts import parts_of
from ...motion.body.smpl import FEET
from ...motion.editing.bridging import take
from ...motion.editing.planting import plant, planting_costs
from ...motion.editing.slip import Slip
from ...motion.math.signals import runs, smooth, smoothstep
from ...motion.motion import Motion
from ...motion.scene.ground import SUNK, Ground
from ...motion.solve.cost import Cost, huber
from ...motion.solve.dynamics import Dynamics
from ...motion.solve.limits import Limits
from ...motion.solve.markers import Markers
from ...motion.solve.prior import Prior
from ...motion.solve.smoothness import Smoothness
from ...motion.solve.solver import solve
from ...motion.solve.surface import Surface
from ..body.anatomy import ANKLES, SOLES, size_of
from ..body.masses import Masses, velocity
from .balance import Balance, limited, needed_push, share_load

# Metres are those of the standard body.
_TOUCH = 0.035  # metres within which a part other than a foot can bear weight
_OFF_BALANCE, _LEANING_FRAMES = 0.22, 15  # metres outside the support
_SEATING, _MOST_TILT = 0.002, 0.05  # metres: a planted sole's tolerance, and how far up a corner of it is meant to be
_SWING_CLEARANCE, _SWING_SPEED = 0.015, 1.2  # metres, kept from this many metres a second on
_SMOOTHNESS = Smoothness(0.5, 3.0)
_PATHS = np.array([0.02, 0.01, 0.01])  # metres that the pelvis and the ankles may stray
_STEPS = 3


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion at 30 fps, and what carries it.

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

    def __getitem__(self, frames: slice) -> "Plan":
        flags = (each[frames] for each in (self.flying, self.aloft, self.propped))
        return Plan(take(self.body, frames), self.touching[frames], *flags)


def make_feasible(body: Motion, ground: Ground, balance: float = 3.0) -> Plan:
    """`plan_of` an SMPL-layout body at 30 fps that no job has solved yet."""
    support = find_support(body, ground)
    return plan_of(plant(body, support, ground, gravity=True), support, ground, balance)


def plan_of(body: Motion, support: Support, ground: Ground, balance: float, lock_feet: bool = True) -> Plan:
    """Args:
    body: Solved for its `support` and `ground`. On an SMPL-layout skeleton, at 30 fps, of three frames or more.
    balance: How much balance counts against staying in place, where 1 is about equally.
    """
    body = replace(body, skeleton=replace(body.skeleton, extent=None))  # The simulated body is slim.
    masses = Masses.of(body)
    given = carried(body, masses, support, ground)
    costs: list[Cost] = [Prior(), _SMOOTHNESS, Limits(body), Dynamics(body, support.flying, 1.0)]
    costs += _sole_costs(body, masses, support, ground)
    if lock_feet:
        costs += planting_costs(Slip(body, support), None)
    if balance:
        costs.append(Balance(masses, given.touching, balance * ~given.propped))
    body = solve(body, costs, np.tile(support.aloft[:, None], len(body.skeleton) + 1), _STEPS)
    touching = _touching(Masses.of(body), support, ground, size_of(body.skeleton))
    return replace(given, body=replace(body, contacts=given.body.contacts), touching=touching)


def carried(body: Motion, masses: Masses, support: Support, ground: Ground) -> Plan:
    """What carries a solved body at 30 fps, as it is."""
    size = size_of(body.skeleton)
    touching = _touching(masses, support, ground, size)
    missing = limited(share_load(masses, touching, *needed_push(masses))[1])
    outside = np.linalg.norm(smooth(missing, 3.0), axis=-1) / size
    on_unseen = (support.unseen & (support.contacts > 0.5)).any(axis=1)
    # What is this far outside its support for this long is no fault of the capture.
    plainly, propped = on_unseen | (outside > _OFF_BALANCE), np.zeros(len(body), dtype=bool)
    for start, stop in runs(on_unseen | (outside > _OFF_BALANCE / 4)):
        propped[start:stop] = any(b - a >= _LEANING_FRAMES for a, b in runs(plainly[start:stop]))
    body = replace(body, contacts=support.contacts[:, : len(FEET)])
    return Plan(body, touching, support.flying, support.aloft, propped & ~support.aloft)


def held(contacts: Floats) -> Floats:
    """(T, 2, 2): how firmly each foot's heel and toe are down, for contacts (T, 4)."""
    return smoothstep((contacts - 0.5) / 0.4).reshape(-1, 2, 2).swapaxes(1, 2)


def _planted(support: Support) -> Floats:
    """`held`, on what is in the scene."""
    return held((support.contacts * ~support.unseen)[:, : len(FEET)])


def _gaps(masses: Masses, ground: Ground, size: float) -> Floats:
    """Metres (T, N) from each sphere down to the ground."""
    return masses.undersides[..., 2] - ground.under(masses.undersides, SUNK * size)


def _sole_costs(body: Motion, masses: Masses, support: Support, ground: Ground) -> list[Cost]:
    """Pelvis and feet keep their paths. A planted sole lies on the ground, and a swinging one keeps clear of it."""
    size, extent, soles = size_of(body.skeleton), parts_of(body.skeleton).extent, SOLES.ravel()
    down = _planted(support)
    gaps = _gaps(masses, ground, size)[:, SOLES]
    # A corner that is over an edge, or up because the foot lies on its side, is left there.
    level = smoothstep(2 - (gaps - gaps.min(axis=-1, keepdims=True)) / (_MOST_TILT * size))
    weights = (np.tile(down, 2) * level).reshape(len(body), -1) ** 2 / (_SEATING * size)
    heights = masses.points[:, soles, 2] - gaps.reshape(len(body), -1)
    corners = Extent(extent.joints[soles], extent.offsets[soles], extent.radii[soles])

    speeds = np.linalg.norm(velocity(masses.points[:, SOLES])[..., :2], axis=-1).min(axis=-1)
    swinging = smoothstep(speeds / _SWING_SPEED) * (1 - down.max(axis=-1))
    allowed = np.zeros((len(body), len(extent.joints)))
    allowed[:, SOLES] = -size * _SWING_CLEARANCE * swinging[..., None]
    paths = Extent(np.array([0, *ANKLES]), np.zeros((3, 3)), np.zeros(3))
    return [
        Markers(paths, masses.joints[:, paths.joints], np.tile(1 / (_PATHS * size), (len(body), 1))),
        Markers(corners, heights[..., None], weights, huber(4.0)),
        Surface(ground, allowed),
    ]


def _touching(masses: Masses, support: Support, ground: Ground, size: float) -> Floats:
    gaps = _gaps(masses, ground, size) / size
    gaps -= np.clip(gaps.min(axis=1, keepdims=True), 0, _TOUCH)  # Good motion capture may hover a little.
    touching = smoothstep(2.0 - 2.0 * gaps / _TOUCH)
    planted, soles = _planted(support).max(axis=-1, keepdims=True), gaps[:, SOLES]
    touching[:, SOLES] = smoothstep(1.4 - (soles - soles.min(axis=-1, keepdims=True)) / 0.015) * planted
    # Where no foot is planted, whichever is lowest must bear the weight, even as it slides.
    bare = ~touching.any(axis=1)
    touching[bare] = smoothstep(1.5 - gaps[bare] / 0.02)
    return touching * ~(support.flying | support.aloft)[:, None]
