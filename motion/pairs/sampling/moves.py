"""The proposal: a Gaussian step along one of the ways in which a person moves, or the camera.

Steps are longer, and tried more often, for the parts that move fast in the footage or are far from their place in
the picture. That bias is fixed while chains walk, so the proposal is symmetric and drops out of the acceptance ratio.
Each move also has a momentum, which it keeps when it is accepted and reverses when it is not (a guided walk). That
leaves the density as it is, and crosses it sooner.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats, Ints
from ...body.smpl import JOINT, other_side
from ..annotations import PAIR_POINTS
from ..person import PLACE
from ..views import USUAL_VIEW

_ROWS = JOINT | {"place": PLACE}
_POSE_SIZE = 3 * (PLACE + 1)
_MOST_DIRECTIONS = 3
_LEAST_STEP = 0.02  # metres
_SIZES = (-1.4, 0.4)  # the range of the logarithm of a step's own factor, so that some steps polish and some explore
_PERSISTENCE = 0.85  # how much of its direction a move keeps from one try to the next
_LEAP_SHARE, _LEAP = 0.04, 0.35  # how often a step is a leap, and its metres: enough to turn round or flip a limb


class _Move(NamedTuple):
    """Attributes:
    directions: Each is a sum of terms such as `0.5 knee.x`; a step takes a random amount of each.
    lever: Metres that the moved points travel for a unit of a direction.
    watches: Pairs of points, the offset between which it changes. A point alone is watched for where it is.
    weight: How often it is tried.
    """

    directions: tuple[str, ...]
    lever: float
    watches: tuple[str, ...]
    weight: float = 1.0


def _spine(axis: str, amount: float = 1) -> str:
    return f"{amount / 2} spine1.{axis}, {amount / 4} spine2.{axis}, {amount / 4} spine3.{axis}"


def _both(*terms: str) -> str:
    return ", ".join(term.replace(" ", f" {side}_") for term in terms for side in ("left", "right"))


_GIRDLES = ("left_shoulder right_shoulder", "left_hip right_hip")
_BACK = ("left_shoulder left_hip", "right_shoulder right_hip")
_LEGS = ("left_hip left_ankle", "right_hip right_ankle")
_TRUNK_MOVES = (
    _Move(("1 place.x", "1 place.y", "1 place.z"), 1.3, ("left_hip", "right_hip", "left_shoulder"), 1.5),
    _Move(("1 pelvis.z",), 0.25, _GIRDLES),
    _Move(tuple(f"1 pelvis.{axis}, {_both(f'-1 ankle.{axis}')}" for axis in "xy"), 1.0, (*_BACK, *_LEGS), 0.7),
    _Move(tuple(f"1 pelvis.{axis}, {_both(f'-1 hip.{axis}')}" for axis in "xyz"), 0.6, (*_BACK, *_GIRDLES), 0.7),
    _Move(tuple(f"1 pelvis.{a}, {_both(f'-1 hip.{a}')}, {_spine(a, -1)}" for a in "xyz"), 0.25, _GIRDLES[1:], 0.7),
    _Move(tuple(_spine(axis) for axis in "xyz"), 0.45, (*_BACK, _GIRDLES[0])),
    _Move(
        tuple(f"0.5 neck.{axis}, 0.5 head.{axis}" for axis in "xyz"),
        0.15,
        ("nose left_shoulder", "head_top right_shoulder", "nose left_ear", "nose right_ear"),
        1.5,
    ),
    _Move((_both("-0.5 hip.x", "1 knee.x", "-0.5 ankle.x"),), 0.2, _LEGS, 0.3),
)
_UPPER_ARM, _FOREARM = "left_shoulder left_elbow", "left_elbow left_wrist"
_LEFT_MOVES = (
    _Move(tuple(f"0.8 left_shoulder.{a}, 0.2 left_collar.{a}" for a in "yz"), 0.3, (_UPPER_ARM,)),
    _Move(("1 left_shoulder.x", "1 left_elbow.z"), 0.18, (_FOREARM,), 1.2),
    _Move(("1 left_shoulder.x", "1 left_shoulder.y", "0.6 left_shoulder.z, -1 left_elbow.z"), 0.25, (_UPPER_ARM,), 0.7),
    _Move(tuple(f"1 left_collar.{a}, -1 left_shoulder.{a}" for a in "yz"), 0.2, _GIRDLES[:1], 0.2),
    _Move((*(f"1 left_hip.{a}, -1 left_ankle.{a}" for a in "xy"), "2 left_hip.z"), 0.7, (_LEGS[0],)),
    _Move(
        ("-0.5 left_hip.x, 1 left_knee.x, -0.5 left_ankle.x", "0.5 left_knee.x, -0.5 left_ankle.x"),
        0.2,
        ("left_hip left_knee", "left_knee left_ankle"),
    ),
    _Move(("1 left_ankle.x", "0.5 left_ankle.y", "1 left_ankle.z"), 0.15, ("left_ankle left_big_toe",), 0.5),
)
_VIEW_MOVES = (
    _Move(("1 view.0", "0.7 view.1", "0.2 view.2"), 0.6, ("left_ankle", "right_ankle", "left_wrist", "right_wrist")),
    _Move(("3 view.3", "0.3 view.4"), 0.6, (), 0.6),
)


def _mirrored(move: _Move) -> _Move:
    """Steps are as likely forwards as backwards, so no sign needs to change."""
    watches = tuple(" ".join(map(other_side, pair.split())) for pair in move.watches)
    return move._replace(directions=tuple(each.replace("left_", "right_") for each in move.directions), watches=watches)


_MOVES = (*_TRUNK_MOVES, *_LEFT_MOVES, *map(_mirrored, _LEFT_MOVES), *_VIEW_MOVES)


def _basis() -> Floats:
    """(74, K, 3) how the pose and then the view change for a metre along each direction of each move."""
    basis = np.zeros((_POSE_SIZE + len(USUAL_VIEW), len(_MOVES), _MOST_DIRECTIONS), np.float32)
    for index, move in enumerate(_MOVES):
        for direction, terms in enumerate(move.directions):
            for amount, channel in map(str.split, terms.split(",")):
                name, axis = channel.split(".")
                row = _POSE_SIZE + int(axis) if name == "view" else 3 * _ROWS[name] + "xyz".index(axis)
                basis[row, index, direction] = float(amount) / move.lever
    return basis


_BASIS = _basis()
_WEIGHTS = np.array([move.weight for move in _MOVES])[:, None]


class Proposal:
    """Steps for one person on every chain.

    Args:
        movable: (23, 3) the numbers of the pose that may change.
        pulls: (F, 2, 18, C) fields of 2D offsets of the person's points, such as their travel; NaN where unknown.
    """

    def __init__(self, movable: Bools, pulls: Floats, rng: Generator) -> None:
        self._basis = _BASIS.reshape(len(_BASIS), -1).copy()
        self._basis[:_POSE_SIZE] *= movable.reshape(-1, 1)
        self._steps = np.sqrt(_LEAST_STEP**2 + np.stack([_pull_squared(move, pulls) for move in _MOVES]))
        self._momenta = rng.standard_normal((len(_MOVES), _MOST_DIRECTIONS, pulls.shape[-1]), np.float32)
        self._rng, self._drawn = rng, np.zeros(0, int)
        odds = _WEIGHTS * np.sqrt(self._steps)
        self._shares = np.cumsum(odds, axis=0)[:-1] / odds.sum(axis=0)

    def draw(self, *, gentle: bool = False) -> tuple[Floats, Floats]:
        """Changes of the pose (23, 3, C) and of the view (5, C). `gentle` ones are short."""
        count = self._steps.shape[-1]
        chains, (kind, size, leap) = np.arange(count), self._rng.random((3, count))
        moves = np.count_nonzero(self._shares < kind, axis=0)
        lengths = self._steps[moves, chains] * np.exp(_SIZES[0] + size * (_SIZES[1] - _SIZES[0]))
        lengths = lengths / 2 if gentle else np.where(leap < _LEAP_SHARE, _LEAP, lengths)
        amounts = np.zeros((len(_MOVES), _MOST_DIRECTIONS, count), np.float32)
        noise = self._rng.standard_normal((count, _MOST_DIRECTIONS))
        momenta = _PERSISTENCE * self._momenta[moves, :, chains] + np.sqrt(1 - _PERSISTENCE**2) * noise
        amounts[moves, :, chains] = lengths[:, None] * momenta
        self._momenta[moves, :, chains], self._drawn = -momenta, moves
        change = self._basis @ amounts.reshape(-1, count)
        return change[:_POSE_SIZE].reshape(-1, 3, count), change[_POSE_SIZE:]

    def accept(self, chains: Ints) -> None:
        """These chains took the last step, and will go on that way. The others turn back."""
        self._momenta[self._drawn[chains], :, chains] *= -1


def _pull_squared(move: _Move, pulls: Floats) -> Floats:
    """(C,) the mean square, along one axis, of the offsets that a move watches."""
    total = np.zeros(pulls.shape[-1])
    for watched in move.watches:
        point, *others = (pulls[:, :, PAIR_POINTS.index(name)] for name in watched.split())
        total += np.nansum((point - sum(others)) ** 2, axis=(0, 1)) / (2 * len(move.watches))
    return np.minimum(total / 2, _LEAP**2)
