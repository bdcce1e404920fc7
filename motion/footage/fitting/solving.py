"""Capture's solve: the lifter's pose, the keypoints, the contacts, the ground and the other people, as costs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...body.contacts import Support, find_support
from ...body.smpl import SMPL
from ...editing.planting import planting_costs
from ...editing.slip import Slip
from ...motion import Motion
from ...scene.colliders import Scene
from ...scene.ground import Ground
from ...solve.contact import Contact
from ...solve.cost import Cost
from ...solve.limits import Limits
from ...solve.separation import separation_costs
from ...solve.smoothness import Kinks, Smoothness
from ...solve.solver import solve
from ...solve.surface import Surface
from .lifted import lifter_prior
from .staging import Estimate

_PATH = 0.03  # metres by which the first path may be off, which holds the lifter's velocity too
_ADRIFT = 3.0  # likewise, under a camera that moves
# Looser than for motion capture, since the keypoints add what snap the lifter leaves out.
_SMOOTHNESS = Smoothness(speed=2.0, acceleration=5.0)
_KINK, _KINK_TOLERANCE = 3.5, 0.5
_STEPS, _SETTLED = 10, 0.25
_CHANNELS = (*SMPL.names, "root")
# The trunk, hips and arms have far to go, and do not overshoot.
_DAMPING = np.array([[1 if name.endswith(("knee", "ankle", "foot", "wrist")) else 0.1] for name in _CHANNELS])
_KEPT = np.isin(_CHANNELS, ["spine2", "neck"])  # Their neighbours do as well, and unknowns cost time.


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
        start = person.body
        costs: list[Cost] = [
            *lifter_prior(person.uncertainty, _ADRIFT if person.keypoints.follows else _PATH),
            *([person.keypoints] if refine else []),
            *([_contact(start, support, ground)] if lock_feet else []),
            Surface(ground, firm=not ground.scene.colliders),
            *separation_costs(bodies, number, in_view),
            Limits(start),
            _SMOOTHNESS,
            Kinks(np.zeros(len(start), dtype=bool), _KINK, _KINK_TOLERANCE),
        ]
        kept = np.tile(_KEPT, (len(start), 1))
        solved = solve(start, costs, kept, _STEPS, partial(report, number), _SETTLED, _DAMPING)
        bodies[number] = replace(solved, contacts=support.contacts[:, :4])
    return bodies


def solve_alone(person: Estimate) -> Motion:
    """One person on a level floor."""
    ground = Ground(Scene(floor=0.0))
    return solve_people([person], [find_support(person.body, ground, person.body.contacts)], ground)[0]


def _contact(start: Motion, support: Support, ground: Ground) -> Contact:
    """The height of what is not in the scene, such as a bed, is for the keypoints to tell."""
    (contact,) = (cost for cost in planting_costs(Slip(start, support), ground) if isinstance(cost, Contact))
    assert contact.heights is not None
    return replace(contact, heights=np.where(support.unseen[..., None], (-np.inf, np.inf), contact.heights))
