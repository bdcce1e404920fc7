"""Bodies at any rate and size in, simulated bodies out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from ..models.runtime import Network, load_network
from ..motion.arrays import Floats
from ..motion.colliders import Scene, scaled
from ..motion.motion import NETWORK_FPS, Motion
from ..motion.proportions import stature
from ..motion.signals import interpolate
from ..motion.smpl import HEIGHT, JOINT
from ..motion.upright import resized
from .control import VERSION
from .controller import Policy
from .ground import Ground
from .holds import find_holds
from .humanoid import MOST_PEOPLE
from .performance import Performance
from .planning import plan_take
from .report import PhysicsReport
from .support import find_floor

STATURES = (1.1, 2.3)
"""Metres. Anyone outside these is simulated as a person of the usual height, in a scene scaled to match."""

# At strengths of 0, 0.5 and 1: the cap on the root force in body weights, and how much balance counts in the plan.
_STRENGTHS, _CAPS, _BALANCES = (0, 0.5, 1), (1.0, 0.3, 0.1), (0.3, 2.0, 6.0)
_WITHIN_REACH = 1.8  # metres between two pelvises
_FEWEST_FRAMES = 4
_TOES = [JOINT["left_foot"], JOINT["right_foot"]]


@dataclass(frozen=True, eq=False)
class Imitation:
    """Attributes:
    bodies: At their own rate and size, with `reports` to match.
    scene: With the floor that was used.
    scale: The factor on all lengths in the simulation.
    """

    bodies: list[Motion]
    reports: list[PhysicsReport]
    scene: Scene
    scale: float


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
    height = float(np.mean([stature(body.skeleton) for body in bodies]))
    scale = 1.0 if STATURES[0] <= height <= STATURES[1] else HEIGHT / height
    step = bodies[0].fps / NETWORK_FPS
    times = np.arange(max(int(np.ceil((len(bodies[0]) - 1) / step - 1e-6)) + 1, _FEWEST_FRAMES)) * step
    people = [_scaled(_sampled(body, times), scale) for body in bodies]
    nearest = np.minimum(np.rint(times).astype(int), len(bodies[0]) - 1)
    stage = scaled(scene, scale)
    if stage.floor is None:
        stage = replace(stage, floor=find_floor(people, stage))
    ground = Ground(stage)
    cap, balance = (float(np.interp(strength, _STRENGTHS, values)) for values in (_CAPS, _BALANCES))

    results: dict[int, tuple[Motion, PhysicsReport]] = {}

    def advance(share: float) -> None:
        progress((len(results) + share * len(group)) / len(people))

    for group in _groups(people):
        given = [None if (each := contacts[person]) is None else each[nearest] for person in group]
        plans = [plan_take(people[person], ground, balance, each) for person, each in zip(group, given, strict=True)]
        performance = Performance(plans, stage, find_holds([people[person] for person in group]))
        results |= zip(group, performance.run(policy, cap, advance), strict=True)

    back = np.arange(len(bodies[0])) / step
    return Imitation(
        [
            _as(body, _scaled(results[person][0], 1 / scale).sampled(back, body.fps))
            for person, body in enumerate(bodies)
        ],
        [_report_at(results[person][1], back, 1 / scale) for person in range(len(bodies))],
        replace(scene, floor=ground.floor / scale),
        scale,
    )


def _sampled(body: Motion, times: Floats) -> Motion:
    """At 30 fps. A last frame that lies past the motion's end carries on at its speed, where holding would jolt."""
    if len(body) > 1 and len(body) - 1 < times[-1] < len(body) - 1 + max(times[1], 1):
        beyond = np.arange(1, int(times[1]) + 3)
        rotations = body.rotations[-2:] * np.sign(np.sum(body.rotations[-2:] * body.rotations[-1], -1, keepdims=True))
        body = replace(
            body,
            rotations=np.concatenate(
                [body.rotations, rotations[1] + beyond[:, None, None] * np.diff(rotations, axis=0)]
            ),
            root_positions=np.concatenate(
                [
                    body.root_positions,
                    body.root_positions[-1] + beyond[:, None] * np.diff(body.root_positions[-2:], axis=0),
                ]
            ),
        )
    return replace(body, contacts=None).sampled(times, NETWORK_FPS)


def _scaled(body: Motion, scale: float) -> Motion:
    return replace(resized(body, scale), root_positions=body.root_positions * scale)


def _as(original: Motion, simulated: Motion) -> Motion:
    """`simulated`, on the original's skeleton and with its toes."""
    simulated.rotations[:, _TOES] = original.rotations[:, _TOES]
    return replace(simulated, skeleton=original.skeleton)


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


def _report_at(report: PhysicsReport, frames: Floats, scale: float) -> PhysicsReport:
    nearest = np.minimum(np.rint(frames).astype(int), len(report.assisted) - 1)
    return PhysicsReport(
        report.assisted[nearest],
        report.kinematic[nearest],
        report.unsupported[nearest],
        interpolate(report.centre_of_mass, frames) * scale,
        report.contact_points[nearest] * scale,
        report.contact_forces[nearest],
        report.root_force[nearest],
    )
