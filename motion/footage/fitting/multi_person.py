"""How far off each person is, from the people beside them.

The floor says little when the camera is low or the feet are out of view. Then a person can be scaled about the camera
with no change to the picture, and three things choose the size: bodies do not share space, a hand that lies on the
partner in the picture often touches them, and whoever is hidden is behind.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...body.collision_shapes import collision_shapes_of, overlaps
from ...body.proportions import body_skeleton
from ...body.smpl import JOINT, SMPL
from ...motion import NETWORK_FPS
from ..keypoints import POINT
from .lifted import LiftedBody, Sightings

_TRIED = np.linspace(-3, 3, 13)  # standard deviations of the floor's answer
_MOST_FRAMES = 24
_MOST_MOMENTS = 4.0  # A take counts as a moment for each second, up to this many, since its errors repeat.
_ARMS_LENGTH = 2.0  # metres between the pelvises of people who may touch
_LEEWAY, _INSIDE = 0.03, 0.05  # metres of overlap that mean nothing, and that cost one unit beyond it
_TOUCH, _TOUCH_ODDS = 0.08, 1.5  # metres of a hand's uncertainty, and how much likelier it is to touch than to hover
_BEHIND, _ORDER = 0.15, 3.0  # metres that settle who is behind, and the cost of the wrong order
_SHAPES = collision_shapes_of(SMPL)
_IS_HAND = np.isin(_SHAPES.joints, [JOINT["left_wrist"], JOINT["right_wrist"]])
_IS_TRUNK = _SHAPES.radii > 0.05
_TRUNK_POINTS = [POINT[f"{side}_{part}"] for side in ("left", "right") for part in ("shoulder", "hip")]


@dataclass(frozen=True, eq=False)
class _Person:
    """`hidden` (T,) is the share of their usual confidence that the trunk's keypoints have lost."""

    body: LiftedBody
    hidden: Floats

    def capsules(self, frames: Ints) -> tuple[Floats, Floats]:
        body = self.body.at(frames)
        shapes = collision_shapes_of(body_skeleton(body.proportions))
        return shapes.posed(body.joints(), body.rotations), shapes.radii


def sizes_among_others(
    bodies: list[LiftedBody], sizes: Floats, uncertainties: Floats, seen: Sequence[Sightings]
) -> Floats:
    """Better `sizes` (N,), within their uncertainties (N,). Each but the first is judged beside those before it."""
    hidden = [_hidden(each) for each in seen] or [np.zeros(len(each.pelvis)) for each in bodies]
    people, sizes = [_Person(*each) for each in zip(bodies, hidden, strict=True)], sizes.copy()
    for index, person in enumerate(people[1:], start=1):
        changes = uncertainties[index] * _TRIED
        costs = _TRIED**2 / 2
        for other, size in zip(people[:index], sizes, strict=False):
            costs = costs + _costs_beside(person, sizes[index] * np.exp(changes), other, size)
        odds = np.exp(costs.min() - costs)
        sizes[index] *= np.exp(odds @ changes / odds.sum())
    return sizes


def _hidden(seen: Sightings) -> Floats:
    sure = seen.confidence[:, _TRUNK_POINTS].mean(axis=1)
    return np.clip(1 - sure / max(float(np.quantile(sure[seen.in_view], 0.9)), 1e-6), 0, 1)


def _costs_beside(person: _Person, tried: Floats, other: _Person, size: float) -> Floats:
    """(S,) how unlikely each of the `tried` sizes is, as a logarithm."""
    own, theirs = person.body.pelvis, size * other.body.pelvis
    level = np.einsum("tc,tc->t", own, theirs) / np.maximum(np.einsum("tc,tc->t", own, own), 1e-9)
    nearest = np.linalg.norm(np.clip(level, tried[0], tried[-1])[:, None] * own - theirs, axis=-1)
    near = np.flatnonzero((nearest < _ARMS_LENGTH) & person.body.in_view & other.body.in_view)
    if not len(near):
        return np.zeros(len(tried))
    frames = near[:: -(-len(near) // _MOST_FRAMES)]
    (ends, radii), (other_ends, other_radii) = person.capsules(frames), other.capsules(frames)
    aside = np.linalg.norm(level[frames, None] * own[frames] - theirs[frames], axis=-1)
    is_behind = (person.hidden - other.hidden)[frames] * (aside < 0.4)
    costs = []
    for scale in tried:
        depths = overlaps(scale * ends, scale * radii, size * other_ends, size * other_radii)
        inside = np.maximum(depths[:, _IS_TRUNK][..., _IS_TRUNK].max(axis=(1, 2)) - _LEEWAY, 0)
        reach = np.maximum(depths[:, _IS_HAND].max(axis=(1, 2)), depths[..., _IS_HAND].max(axis=(1, 2)))
        touching = np.log1p(_TOUCH_ODDS * np.exp(-0.5 * (np.minimum(reach, 0) / _TOUCH) ** 2))
        behind = np.tanh((scale - level[frames]) * np.linalg.norm(own[frames], axis=-1) / _BEHIND)
        costs.append(np.mean((inside / _INSIDE) ** 2 - touching - _ORDER * is_behind * behind))
    return np.array(costs) * min(len(near) / NETWORK_FPS, _MOST_MOMENTS)
