"""Plans and references for takes of any length, made a window at a time."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...motion.arrays import Floats
from ...motion.editing.bridging import blend, take
from ...motion.math.signals import smoothstep
from ...motion.motion import Motion
from ..body.ground import Ground
from ..control.reference import Reference, reference_of
from .feasible import Plan, make_feasible

_WINDOW, _MARGIN = 1800, 60  # frames


def plan_take(body: Motion, ground: Ground, balance: float, contacts: Floats | None) -> Plan:
    """`make_feasible`, with each window faded into the next."""
    pieces: list[Plan] = []
    overlap: Motion | None = None
    for start, stop, read in _windows(len(body)):
        plan = make_feasible(take(body, read), ground, balance, None if contacts is None else contacts[read])
        if overlap is not None:
            own = take(plan.body, slice(start - read.start, start - read.start + len(overlap)))
            share = smoothstep(np.linspace(0, 1, len(own)))[:, None] * np.ones(len(body.skeleton))
            faded = blend(overlap, own, share)
            plan.body.rotations[_MARGIN:][: len(own)] = faded.rotations
            plan.body.root_positions[_MARGIN:][: len(own)] = faded.root_positions
        pieces.append(_cut(plan, slice(start - read.start, stop - read.start)))
        overlap = take(plan.body, slice(stop - read.start, stop - read.start + _MARGIN // 2))
    bodies = [piece.body for piece in pieces]
    whole = replace(
        body,
        rotations=np.concatenate([each.rotations for each in bodies]),
        root_positions=np.concatenate([each.root_positions for each in bodies]),
        contacts=np.concatenate([np.asarray(each.contacts) for each in bodies]),
    )
    flags = zip(*((each.touching, each.flying, each.aloft, each.propped) for each in pieces), strict=True)
    return Plan(whole, *map(np.concatenate, flags))


def reference_of_take(plan: Plan) -> Reference:
    return Reference.joined(
        [
            reference_of(_cut(plan, read))[start - read.start : stop - read.start]
            for start, stop, read in _windows(len(plan.body))
        ]
    )


def _windows(count: int) -> list[tuple[int, int, slice]]:
    """Each window's own frames, and those that it reads."""
    edges = np.linspace(0, count, -(-count // _WINDOW) + 1).astype(int).tolist()
    return [(a, b, slice(max(a - _MARGIN, 0), b + _MARGIN)) for a, b in pairwise(edges)]


def _cut(plan: Plan, frames: slice) -> Plan:
    return Plan(
        take(plan.body, frames), plan.touching[frames], plan.flying[frames], plan.aloft[frames], plan.propped[frames]
    )
