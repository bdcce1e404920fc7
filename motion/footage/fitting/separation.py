"""Move people out of each other, mostly along the line of sight, where the picture cannot tell.

Each round finds where flesh overlaps, and shares a push among the joints that lead there, as a real push would be:
an arm gives way before a trunk. The pushes are blurred over time and added up, so the change is smooth.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...body.collision_shapes import collision_shapes_of, nearest_points
from ...body.smpl import FEET, JOINT, SMPL
from ...math import rotations as rot
from ...math.signals import smooth
from ...motion import Motion
from ...rigs.tree import lineage

_ROUNDS, _ROUNDS_A_SEARCH = 24, 6
_CHUNK = 512
_IN_REACH = 2.2  # metres between pelvises
_MARGIN = 0.05  # metres of air within which two capsules are watched
_SETTLED = 0.002  # metres of overlap
_LONGEST_PUSH = 0.08  # metres in one round
_DEPTH_EASE = 6.0  # how many times more readily flesh moves along the line of sight than across it
_EAGERNESS = 1.6  # makes up for what the blur takes from each push
_LIMB_BLUR, _BODY_BLUR = 0.05, 0.15  # seconds
# How far each part may be from where it was captured: metres for the whole body, and radians for the joints.
_BODY_GIVE, _UNSEEN_GIVE = 0.035, 1.0
_JOINT_GIVE = {"spine1": 0.05, "neck": 0.12, "collar": 0.1, "shoulder": 0.3, "elbow": 0.3, "wrist": 0.3}
_LEG_GIVE = {"hip": 0.1, "knee": 0.15}
_GIVE = np.array([(_JOINT_GIVE | _LEG_GIVE).get(name.split("_")[-1], 0.0) for name in SMPL.names])
_LEGS = [[JOINT[f"{side}_{part}"] for part in _LEG_GIVE] for side in ("left", "right")]
_HINGES = {JOINT[f"{side}_{part}"]: axis for side in ("left", "right") for part, axis in (("knee", 0), ("elbow", 2))}
_LEADS_TO = np.array([np.isin(range(len(SMPL)), lineage(SMPL, joint)) for joint in range(len(SMPL))])


@dataclass(frozen=True, eq=False)
class _Encounters:
    """N times that the two `people` are near each other: the frames (N,), and the capsules (2, N) of each."""

    people: tuple[int, int]
    frames: Ints
    capsules: Ints


class _Body:
    """A motion that gathers pushes, and then gives way to them."""

    def __init__(self, motion: Motion, in_view: Bools) -> None:
        self.shapes = collision_shapes_of(motion.skeleton)
        self.bounds = np.linalg.norm(self.shapes.ends[:, 1] - self.shapes.ends[:, 0], axis=-1) / 2 + self.shapes.radii
        self.motion = replace(motion, rotations=motion.rotations.copy(), root_positions=motion.root_positions.copy())
        self.joints, self.world = motion.in_world()
        self.ends = self.shapes.posed(self.joints, self.world)
        self._body_ease = np.where(in_view, _BODY_GIVE, _UNSEEN_GIVE) ** 2
        self._ease = np.tile(_GIVE**2, (len(motion), 1))
        if motion.contacts is not None:
            for side, leg in enumerate(_LEGS):
                self._ease[:, leg] *= 1 - motion.contacts[:, side::2].max(axis=1, keepdims=True)
        self._pushes: list[tuple[Ints, Floats, Floats]] = []

    def response(self, frames: Ints, capsules: Ints, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """The changes (N, 23, 3) that unit pushes on `points` (N, 3) make, and the metres (N,) that those go.

        A change is the body's shift, and then each joint's turn in its own axes.
        """
        torques = rot.cross(points[:, None] - self.joints[frames], directions[:, None])
        torques = rot.rotate(rot.inverse(self.world[frames]), torques)
        for joint, axis in _HINGES.items():
            torques[:, joint] *= np.eye(3)[axis]
        turns = torques * (self._ease[frames] * _LEADS_TO[self.shapes.joints[capsules]])[..., None]
        shifts = self._body_ease[frames, None] * directions * (1, 1, 0)
        moved = np.einsum("njc,njc->n", turns, torques) + np.einsum("nc,nc->n", shifts, directions)
        return np.concatenate([shifts[:, None], turns], axis=1), moved

    def push(self, frames: Ints, changes: Floats, depths: Floats) -> None:
        self._pushes.append((frames, changes, depths))

    def give_way(self) -> None:
        if not self._pushes:
            return
        frames, changes, depths = (np.concatenate(each) for each in zip(*self._pushes, strict=True))
        self._pushes.clear()
        # Pushes on one joint would add up to too much, so the deepest have their way.
        weights = (depths[:, None] ** 2 * changes.any(axis=-1))[..., None]
        total, shares = (np.zeros((len(self.motion), *each.shape[1:])) for each in (changes, weights))
        np.add.at(total, frames, weights * changes)
        np.add.at(shares, frames, weights)
        total *= _EAGERNESS / np.maximum(shares, 1e-12)
        shifts, turns = smooth(total[:, 0], _BODY_BLUR * self.motion.fps), total[:, 1:]
        turns = smooth(turns, _LIMB_BLUR * self.motion.fps)

        moved = np.flatnonzero(shifts.any(axis=1) | turns.any(axis=(1, 2)))
        rotations, places = self.motion.rotations, self.motion.root_positions
        rotations[moved] = rot.multiply(rotations[moved], rot.rotvec_to_quat(turns[moved]))
        places += shifts
        posed = Motion(self.motion.skeleton, rotations[moved], places[moved], self.motion.fps)
        self.joints[moved], self.world[moved] = posed.in_world()
        self.ends[moved] = self.shapes.posed(self.joints[moved], self.world[moved])


def part(motions: Sequence[Motion], eye: Floats, in_view: Sequence[Bools]) -> list[Motion]:
    """SMPL-layout motions on the same frames, clear of each other, as like before as can be from `eye` (3,).

    Whoever is not `in_view` (T,) was only guessed to be there, and makes way for the others.
    """
    paths = [motion.root_positions for motion in motions]
    near = {
        (a, b): frames
        for a, b in combinations(range(len(motions)), 2)
        if len(frames := np.flatnonzero(np.linalg.norm(paths[a] - paths[b], axis=-1) < _IN_REACH))
    }
    bodies = {
        person: _Body(motions[person], in_view[person])
        for person in sorted({person for pair in near for person in pair})
    }
    for _ in range(_ROUNDS // _ROUNDS_A_SEARCH):
        found = [_encounters(bodies, pair, frames) for pair, frames in near.items()]
        for _ in range(_ROUNDS_A_SEARCH):
            deepest = max((_push_apart(bodies, each, eye) for each in found), default=0.0)
            for body in bodies.values():
                body.give_way()
        if deepest < _SETTLED:
            break
    return [bodies[person].motion if person in bodies else motion for person, motion in enumerate(motions)]


def _encounters(bodies: dict[int, _Body], people: tuple[int, int], near: Ints) -> _Encounters:
    first, second = (bodies[person] for person in people)
    found = []
    for frames in np.split(near, range(_CHUNK, len(near), _CHUNK)):
        # Bounding spheres rule out most pairs, for a fraction of the work.
        gaps = first.ends[frames].mean(axis=2)[:, :, None] - second.ends[frames].mean(axis=2)[:, None]
        bounds = first.bounds[:, None] + second.bounds + _MARGIN
        rows, a, b = np.nonzero(np.einsum("tabc,tabc->tab", gaps, gaps) < bounds**2)
        on_a, on_b = nearest_points(first.ends[frames[rows], a], second.ends[frames[rows], b])
        is_close = np.linalg.norm(on_a - on_b, axis=-1) < first.shapes.radii[a] + second.shapes.radii[b] + _MARGIN
        found.append(np.stack([frames[rows], a, b])[:, is_close])
    table = np.concatenate(found, axis=1)
    return _Encounters(people, table[0], table[1:])


def _push_apart(bodies: dict[int, _Body], met: _Encounters, eye: Floats) -> float:
    """Give both people their pushes, and return the deepest overlap in metres."""
    first, second = (bodies[person] for person in met.people)
    on_a, on_b = nearest_points(first.ends[met.frames, met.capsules[0]], second.ends[met.frames, met.capsules[1]])
    reach = first.shapes.radii[met.capsules[0]] + second.shapes.radii[met.capsules[1]]
    depths = reach - np.linalg.norm(on_a - on_b, axis=-1)
    inside = np.flatnonzero(depths > _SETTLED / 2)
    if not len(inside):
        return 0.0
    frames, (a, b), depths = met.frames[inside], met.capsules[:, inside], depths[inside]
    apart, middle = (on_a - on_b)[inside], (on_a + on_b)[inside] / 2
    sight = rot.normalize(middle - eye)
    # A sole is two capsules, which would mesh with another's like combs. So feet part as wholes.
    feet, other_feet = first.shapes.joints[a], second.shapes.joints[b]
    are_feet = (np.isin(feet, FEET) & np.isin(other_feet, FEET))[:, None]
    away = np.where(are_feet, first.joints[frames, feet] - second.joints[frames, other_feet], apart)
    along = np.einsum("nc,nc->n", away, sight)
    directions = rot.normalize(away + ((_DEPTH_EASE - 1) * along + 1e-6)[:, None] * sight)
    ahead = np.einsum("nc,nc->n", apart, directions)
    travel = np.sqrt(ahead**2 + reach[inside] ** 2 - np.einsum("nc,nc->n", apart, apart)) - ahead

    changes, moved = zip(
        first.response(frames, a, middle, directions), second.response(frames, b, middle, -directions), strict=True
    )
    # The last term bounds the force where nothing can give, as when one trunk lies on another.
    force = np.minimum(travel, _LONGEST_PUSH) / (sum(moved) + (_BODY_GIVE / 2) ** 2)
    for body, change in zip((first, second), changes, strict=True):
        body.push(frames, force[:, None, None] * change, depths)
    return float(depths.max())
