"""What a pair costs before any picture is seen: joint limits, comfort, overlap, closeness, the floor and balance.

A cost is the negative logarithm of a density.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats
from ...body.collision_shapes import overlaps
from ...body.smpl import FEET, JOINT
from ..joints import EASE, HIGHEST, LOWEST, SPREAD, outside
from ..person import PLACE, LiftedBody, Posed
from ..touching import Touching, can_collide

DEEPEST = 0.015
"""Metres of overlap, or of the body under the floor, past which a pair is no sample."""
_SOFT, _FIRMNESS = 0.004, 300.0  # metres that a body gives for free, and the cost of each one more
_TOUCH, _CLOSENESS = 0.03, 2.0  # the gap that is about to stop being a touch, and the weight on wider ones
_PULL = 40.0  # the further cost of each metre of gap
_GRIP, _CARRYING_GRIP = 0.5, 2.0  # the weights on a hand's gap
_SOLE_REACH, _SOLE_PULL = 0.04, 1.5  # the height from which a corner of a sole is drawn to the floor, and how hard
_PAIR_BALANCE, _OWN_BALANCE = 60.0, 25.0  # the cost of each metre by which a centre of mass is outside its support
_RAISED = 3.0  # a part a metre above the floor supports as if it were this much further in
_TURNS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_DIRECTIONS = np.stack([np.cos(_TURNS), np.sin(_TURNS), np.full_like(_TURNS, -_RAISED)], axis=1).astype(np.float32)


class Prior:
    """The prior for two figures. Anything between their `start` poses (2, 23, 3) and ease is comfortable."""

    def __init__(self, figures: Sequence[LiftedBody], start: Floats, *, floor: bool) -> None:
        self.figures, self._floor = figures, floor
        self._comfort = [(np.minimum(pose[:PLACE], EASE), np.maximum(pose[:PLACE], EASE)) for pose in start]
        self.within = [Touching(each.shapes, each.shapes, _own_overlap(each)) for each in figures]
        self.between = Touching(figures[0].shapes, figures[1].shapes)
        self._soles = np.flatnonzero(np.isin(np.repeat(figures[0].shapes.joints, 2), FEET))
        self._hands = np.flatnonzero(np.isin(figures[0].shapes.joints, [JOINT["left_wrist"], JOINT["right_wrist"]]))
        carries = [own.stands and not other.stands for own, other in (figures, figures[::-1])]
        self._carrying = _CARRYING_GRIP * np.array(carries, np.float32)[:, None, None]

    def posture(self, person: int, poses: Floats, body: Posed) -> Floats:
        """(C,) the cost of one person's angles and footing; infinite past a joint limit."""
        figure, (low, high) = self.figures[person], self._comfort[person]
        strain = outside(poses[:PLACE], low[..., None], high[..., None]) / SPREAD[..., None]
        # Twice a Gaussian's cost: what a picture cannot tell looks better at ease than drawn at random.
        cost = np.einsum("jac,jac->c", strain, strain)
        if figure.stands:
            heights = figure.heights(body)[self._soles]
            cost += _SOLE_PULL * np.sum(heights / (heights + _SOLE_REACH), axis=0)
        elif self._floor:
            cost += _pressing(-figure.heights(body))
        is_past = (poses[:PLACE] < LOWEST[..., None]) | (poses[:PLACE] > HIGHEST[..., None])
        return np.where(is_past.any(axis=(0, 1)), np.inf, cost)

    def self_overlap(self, person: int, body: Posed) -> Floats:
        """(C,) the cost of one person's limbs lying in each other."""
        return _pressing(self.depths_within(person, body))

    def contact(self, bodies: Sequence[Posed], gaps: Floats, grips: Bools) -> Floats:
        """(C,) the cost of the two lying in each other, of losing touch, and of toppling.

        Args:
            gaps: (C,) metres that they may be apart.
            grips: (2, 2, C) which of each one's hands, left and right, may be on the other. A carrier's must be.
        """
        depths = self.depths_between(bodies)
        too_far = np.maximum(-depths.max(axis=0) - gaps, 0)
        cost = _pressing(depths) + _CLOSENESS * np.log1p((too_far / _TOUCH) ** 2) + _PULL * too_far
        table = depths.reshape(len(self.figures[0].shapes.radii), -1, len(gaps))
        reaches = np.maximum(-np.stack([table[self._hands].max(axis=1), table[:, self._hands].max(axis=0)]), 0)
        cost += np.sum((_GRIP * grips + self._carrying) * np.log1p((reaches / _TOUCH) ** 2), axis=(0, 1))
        if self._floor:
            pair, *own = self.imbalance(bodies)
            cost += _PAIR_BALANCE * pair + _OWN_BALANCE * sum(own)
        return cost

    def imbalance(self, bodies: Sequence[Posed]) -> list[Floats]:
        """Metres (C,) by which the pair's centre of mass is outside its support, then the same for each who stands."""
        supports, moments, masses = [], [], []
        for figure, body in zip(self.figures, bodies, strict=True):
            undersides = np.stack([*body.ends[:2], figure.heights(body)], axis=1)
            supports.append(np.max(_DIRECTIONS @ undersides, axis=0))
            moments.append(_DIRECTIONS[:, :2] @ (figure.end_masses @ body.ends[:2]))
            masses.append(figure.end_masses.sum())
        beyond = [sum(moments) / sum(masses) - np.maximum(*supports)]
        beyond += [moments[i] / masses[i] - supports[i] for i, figure in enumerate(self.figures) if figure.stands]
        return [np.maximum(each.max(axis=0), 0) for each in beyond]

    def depths_within(self, person: int, body: Posed) -> Floats:
        return self.within[person].depths(body.ends, body.ends)

    def depths_between(self, bodies: Sequence[Posed]) -> Floats:
        return self.between.depths(bodies[0].ends, bodies[1].ends)

    def deepest(self, bodies: Sequence[Posed]) -> Floats:
        """Metres (C,) of the worst overlap: between the two, within either, or with the floor."""
        tables = [self.depths_between(bodies), *(self.depths_within(*each) for each in enumerate(bodies))]
        if self._floor:
            tables += [-figure.heights(body) for figure, body in zip(self.figures, bodies, strict=True)]
        return np.max([table.max(axis=0) for table in tables], axis=0)


def _pressing(depths: Floats) -> Floats:
    return _FIRMNESS * np.maximum(depths - _SOFT, 0).sum(axis=0)


def _own_overlap(figure: LiftedBody) -> Floats:
    """(22, 22) the overlap that a body has even at ease, as one with narrow hips or shoulders does."""
    at_ease = np.concatenate([EASE, np.zeros((1, 3), np.float32)])[..., None]
    ends, radii = figure.posed(at_ease).ends[..., 0].T.reshape(-1, 2, 3), figure.shapes.radii
    return np.where(can_collide(figure.shapes), np.maximum(overlaps(ends, radii, ends, radii), 0), np.inf)
