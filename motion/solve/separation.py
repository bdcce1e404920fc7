"""Separation: nothing of the body is inside a partner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..body.collision_shapes import collision_shapes_of, nearest_points
from ..body.extent import Extent
from ..body.skeleton import Skeleton
from ..math import matrices
from ..math import rotations as rot
from ..motion import Motion
from .cost import Term, huber
from .trajectory import Jacobians, Trajectory

_TOLERANCE = 0.002  # metres
_LOSS = huber(30.0)
_IN_REACH = 2.2  # metres between pelvises
_ASIDE = np.array([0.0, 1e-6, 0.0])  # Capsules whose axes meet part this way.
_RETREAT = 0.04  # metres further into the partner at which an overlap counts once more
_BLOCK = 512  # frames


@dataclass(frozen=True, eq=False)
class Separation:
    """Attributes:
    ends: (T, C, 2, 3) of the partner's capsules, which stay where they are.
    radii: (C,) of those.
    allowed: (T, C) metres that each of the body's own capsules may overlap them; infinite for any.
    away: (T, 3) the unit direction from the partner to the body.
    """

    ends: Floats
    radii: Floats
    allowed: Floats
    away: Floats

    def terms(self, trajectory: Trajectory) -> Iterator[Term]:
        own, count = _capsules(trajectory.start.skeleton), len(trajectory.correction)
        ends = own.posed(trajectory.positions, trajectory.rotations).reshape(count, -1, 2, 3)
        theirs, allowed, away = (each[trajectory.frames] for each in (self.ends, self.allowed, self.away))
        frames, capsules, depths, points, ways, others = _overlaps(ends, own.radii[::2], theirs, self.radii, allowed)
        # A foot wedged between two is pushed from both sides. So an overlap counts for more the further in it lies.
        past = np.einsum("nec,nc->n", theirs[frames, others] - ends[frames, capsules], away[frames]) / 2 / _RETREAT
        weights = 1 + np.logaddexp(0, past + 2)
        retreats = (depths / (1 + np.exp(-past - 2)) / _RETREAT)[:, None] * away[frames]
        depths, ways = weights * depths, weights[:, None] * ways
        inside, rows = np.unique(capsules, return_inverse=True)
        # A capsule's overlaps are one residual, whose square is the sum of theirs.
        squared = np.zeros((count, len(inside)))
        np.add.at(squared, (frames, rows), depths**2)
        joints = own.joints[2 * inside]

        def jacobian(jacobians: Jacobians) -> list[Floats]:
            first, second = ends[frames, capsules].swapaxes(0, 1)
            along = matrices.lengths(points - first) / matrices.lengths(second - first)
            pushes, pull = np.zeros((2, *squared.shape, 3)), -depths / np.sqrt(squared[frames, rows]) / _TOLERANCE
            for push, share in zip(pushes, (1 - along, along), strict=True):
                np.add.at(push, (frames, rows), pull[:, None] * (share * ways + retreats / 2))
            near, far = (jacobians.of_points(joints, ends[:, inside, end], pushes[end, :, :, None]) for end in (0, 1))
            return [near + far]

        yield Term(np.sqrt(squared)[..., None] / _TOLERANCE, jacobian, joints, _LOSS)


def separation_costs(bodies: Sequence[Motion], number: int, in_view: Sequence[Bools] | None = None) -> list[Separation]:
    """For solving SMPL-layout `bodies` in their order, when those before `number` are done.

    The body clears those, and goes half of the way out of the later ones, which will go the rest. Whoever is not
    `in_view` (T,) was only guessed to be there, and goes the whole way.
    """
    body, costs = bodies[number], []
    for other, partner in enumerate(bodies):
        near = np.linalg.norm(body.root_positions - partner.root_positions, axis=-1) < _IN_REACH
        if other == number or not near.any():
            continue
        (ends, radii), (own_ends, own_radii) = _posed(partner), _posed(body)
        away = rot.normalize((body.root_positions - partner.root_positions) * (1, 1, 0) + _ASIDE)
        cost = Separation(ends, radii, np.where(near, 0, np.inf)[:, None] + np.zeros(len(own_radii)), away)
        if other > number:
            deepest = np.zeros_like(cost.allowed)
            for block in (slice(start, start + _BLOCK) for start in range(0, len(body), _BLOCK)):
                frames, capsules, depths, *_ = _overlaps(
                    own_ends[block], own_radii, ends[block], radii, cost.allowed[block]
                )
                np.maximum.at(deepest[block], (frames, capsules), depths)
            surer = np.zeros(len(body)) if in_view is None else 1.0 * in_view[number] - in_view[other]
            left = np.where(surer[:, None] > 0, np.inf, deepest * (1 + surer[:, None]) / 2)
            cost = replace(cost, allowed=cost.allowed + left)
        costs.append(cost)
    return costs


def _overlaps(
    ends: Floats, radii: Floats, others: Floats, other_radii: Floats, allowed: Floats
) -> tuple[Ints, Ints, Floats, Floats, Floats, Ints]:
    """Each overlap's frame, own capsule, metres beyond `allowed`, point on its axis, way out, and other capsule."""
    middles, other_middles = ends.mean(axis=2), others.mean(axis=2)
    bounds, other_bounds = (
        np.linalg.norm(each[0, :, 1] - each[0, :, 0], axis=-1) / 2 + radius
        for each, radius in ((ends, radii), (others, other_radii))
    )
    # Bounding spheres rule out most pairs, for a fraction of the work.
    gaps, reach = (
        middles[:, :, None] - other_middles[:, None],
        np.maximum(bounds - allowed, -1)[..., None] + other_bounds,
    )
    frames, own, other = np.nonzero(np.sqrt(np.einsum("tabc,tabc->tab", gaps, gaps)) < reach)
    points, opposite = nearest_points(ends[frames, own], others[frames, other])
    apart = points - opposite + _ASIDE
    distances = matrices.lengths(apart)
    depths = radii[own] + other_radii[other] - distances[:, 0] - allowed[frames, own]
    inside = depths > 0
    return frames[inside], own[inside], depths[inside], points[inside], (apart / distances)[inside], other[inside]


@lru_cache(maxsize=8)
def _capsules(skeleton: Skeleton) -> Extent:
    """Both ends of each joint's capsule in turn. A foot's two become one, or two feet would mesh like combs."""
    shapes = collision_shapes_of(skeleton)
    joints, first, counts = np.unique(shapes.joints, return_index=True, return_counts=True)
    inner, outer = shapes.ends[first], shapes.ends[first + counts - 1]
    radii = shapes.radii[first] + np.linalg.norm(outer - inner, axis=-1).max(axis=1) / 2
    return Extent(np.repeat(joints, 2), (inner + outer).reshape(-1, 3) / 2, np.repeat(radii, 2))


def _posed(body: Motion) -> tuple[Floats, Floats]:
    capsules, (positions, world) = _capsules(body.skeleton), body.in_world()
    return capsules.posed(positions, matrices.from_quats(world)).reshape(len(body), -1, 2, 3), capsules.radii[::2]
