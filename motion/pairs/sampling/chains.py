"""Metropolis-Hastings, on many chains at once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats, Ints
from ..person import PLACE, Posed
from ..pictures import EACH
from .likelihood import Likelihood
from .moves import Proposal
from .prior import DEEPEST, Prior


@dataclass(frozen=True, eq=False)
class Samples:
    """S states of chains.

    Attributes:
        poses: (2, 23, 3, S) of the two people.
        views: (5, S).
        pictures: (S,) the one that each is matched with.
        points: (3, 36, S) both people's `PAIR_POINTS`.
        costs: (S,) the negative logarithm of the density, up to a constant for each picture.
        mismatches: (S,) metres, by the sampler's measure.
        valid: (S,) whether it is within every limit and obeys every hint.
    """

    poses: Floats
    views: Floats
    pictures: Ints
    points: Floats
    costs: Floats
    mismatches: Floats
    valid: Bools

    def __len__(self) -> int:
        return len(self.costs)

    def take(self, samples: Ints) -> "Samples":
        return Samples(*(getattr(self, field.name).take(samples, axis=-1) for field in fields(self)))

    @staticmethod
    def join(parts: Sequence["Samples"]) -> "Samples":
        return Samples(
            *(np.concatenate([getattr(part, field.name) for part in parts], axis=-1) for field in fields(Samples))
        )


def points_of(bodies: Sequence[Posed]) -> Floats:
    """(3, 36, C)."""
    return np.concatenate([body.points for body in bodies], axis=1)


class Walk:
    """Chains that walk under one density, from `poses` (2, 23, 3, C) and `views` (5, C).

    Args:
        movable: (2, 23, 3) the numbers of the poses that may change.
    """

    def __init__(
        self, prior: Prior, likelihood: Likelihood, movable: Bools, poses: Floats, views: Floats, rng: Generator
    ) -> None:
        self._prior, self._likelihood, self._rng = prior, likelihood, rng
        self._poses, self._views = poses.copy(), views.copy()
        self._bodies = [figure.posed(pose) for figure, pose in zip(prior.figures, poses, strict=True)]
        self._own = [
            prior.posture(person, poses[person], body) + prior.self_overlap(person, body)
            for person, body in enumerate(self._bodies)
        ]
        points = points_of(self._bodies)
        shared = prior.contact(self._bodies, likelihood.gaps, likelihood.grips) + likelihood.cost(points, views)
        self._costs = self._own[0] + self._own[1] + shared
        pulls = likelihood.pulls(points, views)
        self._proposals = [Proposal(movable[i], pulls[:, :, i * EACH : (i + 1) * EACH], rng) for i in range(2)]

    def step(self, person: int, temperature: float = 1.0) -> int:
        """Propose a change of one person, or of the view, on every chain. Returns how many were accepted."""
        prior, likelihood = self._prior, self._likelihood
        pose_change, view_change = self._proposals[person].draw(gentle=temperature < 1)
        pose, views = self._poses[person] + pose_change, self._views + view_change
        bodies = list(self._bodies)
        body = bodies[person] = prior.figures[person].posed(pose)

        # A proposal is accepted if it costs less than this. Drawing it first spares the hopeless ones the dear terms.
        bound = self._costs + temperature * self._rng.standard_exponential(len(self._costs))
        own = prior.posture(person, pose, body)
        shared = self._own[1 - person] + likelihood.cost(points_of(bodies), views)
        if len(hopeful := np.flatnonzero(own + shared < bound)):
            pair = [each.take(hopeful) for each in bodies]
            shared[hopeful] += prior.contact(pair, likelihood.gaps[hopeful], likelihood.grips[..., hopeful])
        if len(hopeful := np.flatnonzero(own + shared < bound)):
            own[hopeful] += prior.self_overlap(person, body.take(hopeful))

        accepted = np.flatnonzero(own + shared < bound)
        for state, proposed in (
            (self._poses[person], pose),
            (self._views, views),
            (self._bodies[person].marks, body.marks),
            (self._own[person], own),
            (self._costs, own + shared),
        ):
            state[..., accepted] = proposed[..., accepted]
        self._proposals[person].accept(accepted)
        return len(accepted)

    def samples(self, pictures: Ints) -> Samples:
        """The chains as they are now."""
        poses, points = self._poses.copy(), points_of(self._bodies)
        poses[:, PLACE] = [body.pelvis for body in self._bodies]
        seen = self._likelihood.seen_from(points, self._views)
        valid = (self._prior.deepest(self._bodies) <= DEEPEST) & self._likelihood.obeys_hints(seen)
        mismatches = self._likelihood.mismatch(seen[:2])
        return Samples(poses, self._views.copy(), pictures, points, self._costs.copy(), mismatches, valid)
