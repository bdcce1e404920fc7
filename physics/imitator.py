"""Bodies at any rate and size in, simulated bodies out."""

from collections.abc import Callable, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from ..models.runtime import Network, load_network
from ..motion.body.contacts import Support
from ..motion.body.masses import physical_scale
from ..motion.motion import Motion
from ..motion.scene.ground import Ground
from .body.holds import find_holds
from .body.humanoid import MOST_PEOPLE
from .control.controller import Policy
from .control.performance import Performance
from .control.policy import VERSION
from .framing import Framing
from .plan.feasible import plan_of
from .report import PhysicsReport

# The cap on the residual force in body weights, and how much balance counts in the plan.
_FAITHFUL, _PHYSICAL = (1.0, 0.0), (0.1, 6.0)
_WITHIN_REACH = 1.8  # metres between two pelvises


def load_imitator(provider: str | None = None, folder: Path | None = None) -> Network:
    return load_network("imitator", VERSION, provider, folder)


def policy_of(network: Network) -> Policy:
    return lambda observations: network.run(observations=observations)["actions"]


def imitate(
    bodies: Sequence[Motion],
    supports: Sequence[Support],
    ground: Ground,
    policy: Policy,
    progress: Callable[[float], None],
    *,
    faithful: bool,
    lock_feet: bool,
) -> list[tuple[Motion, PhysicsReport]]:
    """Simulate solved SMPL-layout bodies of one rate and length, in one world.

    `faithful` holds them to their paths, so that only what they hit makes a difference.
    """
    framing, (cap, balance) = Framing(bodies, supports, ground), _FAITHFUL if faithful else _PHYSICAL
    people = [framing.body_in(body) for body in bodies]
    plans = [
        plan_of(person, framing.support_in(support), framing.ground, balance, lock_feet)
        for person, support in zip(people, supports, strict=True)
    ]
    performed = Performance(plans, framing.ground.scene, find_holds(people)).run(policy, cap, progress)
    return [
        (framing.body_out(simulated, body), framing.report_out(report))
        for (simulated, report), body in zip(performed, bodies, strict=True)
    ]


def groups(people: Sequence[Motion]) -> list[list[int]]:
    """Who shares a world: those who come within reach of each other, the nearest first, while there is room."""
    reach = _WITHIN_REACH / physical_scale([person.skeleton for person in people])
    gaps = {
        (a, b): np.linalg.norm(people[a].root_positions - people[b].root_positions, axis=1).min()
        for a, b in combinations(range(len(people)), 2)
    }
    group_of = {person: (person,) for person in range(len(people))}
    for a, b in sorted(gaps, key=gaps.__getitem__):
        joined = tuple(sorted({*group_of[a], *group_of[b]}))
        if gaps[a, b] < reach and len(joined) <= MOST_PEOPLE:
            group_of |= dict.fromkeys(joined, joined)  # type: ignore[arg-type]
    return [list(group) for group in sorted(set(group_of.values()))]
