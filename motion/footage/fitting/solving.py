"""Capture's solve: the lifter's pose, the keypoints, the contacts, the ground and the other people, as costs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...body.contacts import Support, find_support
from ...editing.planting import planting_costs
from ...motion import Motion
from ...scene.colliders import Scene
from ...scene.ground import Ground
from ...solve.cost import Cost
from ...solve.limits import Limits
from ...solve.separation import separation_costs
from ...solve.smoothness import Kinks, Smoothness
from ...solve.solver import solve
from ...solve.surface import Surface
from .lifted import lifter_prior
from .staging import Estimate

_SMOOTHNESS = Smoothness(speed=2.0, acceleration=5.0)
_PATH = 0.03  # metres by which the first path may be off
_KINKS = 5.0, 0.5  # wider than for mocap, since the keypoints add what snap the lifter leaves out
_STEPS = 6


def solve_people(
    people: Sequence[Estimate],
    supports: Sequence[Support],
    ground: Ground,
    *,
    refine: bool = True,
    lock_feet: bool = True,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Motion]:
    """Each person is solved once, beside the others as they stand by then. The contacts become the supports'."""
    bodies, in_view = [person.body for person in people], [person.in_view for person in people]

    def report(done: int, share: float) -> None:
        progress((done + share) / len(people))

    for number, (person, support) in enumerate(zip(people, supports, strict=True)):
        costs: list[Cost] = [
            *lifter_prior(person.uncertainty, _PATH),
            _SMOOTHNESS,
            Kinks(np.zeros(len(person.body), dtype=bool), *_KINKS),
            Limits(person.body),
            *[person.keypoints] * refine,
            *(planting_costs(person.body, support, ground) if lock_feet else [Surface(ground)]),
            *separation_costs(bodies, number, in_view),
        ]
        solved = solve(person.body, costs, steps=_STEPS, progress=partial(report, number))
        bodies[number] = replace(solved, contacts=support.contacts[:, :4])
    return bodies


def solve_alone(person: Estimate) -> Motion:
    """One person on a level floor."""
    ground = Ground(Scene(floor=0.0))
    return solve_people([person], [find_support(person.body, ground, person.body.contacts)], ground)[0]
