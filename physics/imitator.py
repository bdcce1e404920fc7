"""Bodies at any rate and size in, simulated bodies out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from ..models.runtime import Network, load_network
from ..motion.arrays import Floats
from ..motion.motion import Motion
from ..motion.scene.colliders import Scene, scaled
from .body.ground import Ground
from .body.holds import find_holds
from .body.humanoid import MOST_PEOPLE
from .body.intrusion import unstubbed
from .control.controller import Policy
from .control.performance import Performance
from .control.policy import VERSION
from .framing import Framing
from .plan.planning import plan_take
from .plan.support import find_floor
from .report import PhysicsReport
from .smoothing import calmed, kept_clear, kept_near

# At strengths of 0, 0.5 and 1: the cap on the root force in body weights, and how much balance counts in the plan.
_STRENGTHS, _CAPS, _BALANCES = (0, 0.5, 1), (1.0, 0.3, 0.1), (0.3, 2.0, 6.0)
_WITHIN_REACH = 1.8  # metres between two pelvises


@dataclass(frozen=True, eq=False)
class Imitation:
    """Attributes:
    bodies: At their own rate and size, with `reports` to match.
    scene: With the floor that was used.
    scale: The factor on all lengths in the simulation.
    on_the_spot: The motion is a cycle on the spot, whose planted feet are meant to slide.
    """

    bodies: list[Motion]
    reports: list[PhysicsReport]
    scene: Scene
    scale: float
    on_the_spot: bool


def load_imitator(provider: str | None = None, folder: Path | None = None) -> Network:
    return load_network("imitator", VERSION, provider, folder)


def policy_of(network: Network) -> Policy:
    return lambda observations: network.run(observations=observations)["actions"]


def imitate(
    bodies: Sequence[Motion],
    contacts: Sequence[Floats | None],
    scene: Scene,
    policy: Policy,
    strength: float,
    progress: Callable[[float], None],
) -> Imitation:
    """Simulate SMPL-layout bodies of one rate and length. `contacts` are as in `make_feasible`, at that rate."""
    framing = Framing(bodies, room_to_travel=not scene.colliders)
    people, stage = [framing.body_in(body) for body in bodies], scaled(scene, framing.scale)
    if stage.floor is None:
        stage = replace(stage, floor=find_floor(people, stage))
    ground = Ground(stage)
    cap, balance = (float(np.interp(strength, _STRENGTHS, values)) for values in (_CAPS, _BALANCES))

    def advance(share: float) -> None:
        progress((len(results) + share * len(group)) / len(people))

    results: dict[int, tuple[Motion, PhysicsReport]] = {}
    for group in _groups(people):
        plans = [plan_take(people[each], ground, balance, framing.contacts_in(contacts[each])) for each in group]
        performance = Performance(plans, stage, find_holds([people[each] for each in group]))
        for each, plan, (body, report) in zip(group, plans, performance.run(policy, cap, advance), strict=True):
            calm = unstubbed(kept_clear(calmed(body, people[each], plan.flying), body, stage), stage)
            near, drawn = kept_near(calm, people[each])
            results[each] = near, replace(report, kinematic=report.kinematic | drawn, assisted=report.assisted & ~drawn)
    return Imitation(
        [framing.body_out(results[person][0], body) for person, body in enumerate(bodies)],
        [framing.report_out(results[person][1]) for person in range(len(bodies))],
        replace(scene, floor=ground.floor / framing.scale),
        framing.scale,
        bool(framing.travel.any()),
    )


def _groups(people: Sequence[Motion]) -> list[list[int]]:
    """Who shares a world: those who come within reach of each other, the nearest first, while there is room."""
    gaps = {
        (a, b): np.linalg.norm(people[a].root_positions - people[b].root_positions, axis=1).min()
        for a, b in combinations(range(len(people)), 2)
    }
    group_of = {person: (person,) for person in range(len(people))}
    for a, b in sorted(gaps, key=gaps.__getitem__):
        joined = tuple(sorted({*group_of[a], *group_of[b]}))
        if gaps[a, b] < _WITHIN_REACH and len(joined) <= MOST_PEOPLE:
            group_of |= dict.fromkeys(joined, joined)  # type: ignore[arg-type]
    return [list(group) for group in sorted(set(group_of.values()))]
