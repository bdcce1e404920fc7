"""Finding the limbs and head of a skeleton whose names say nothing, from its branching and proportions."""

from itertools import combinations, pairwise
from typing import TypeAlias

import numpy as np

from ..body.skeleton import Skeleton
from ..math import rotations as rot
from .families import split_names
from .roles import ARM, LEG, SIDES
from .tree import children, common_ancestor, lineage, path

_Pair: TypeAlias = tuple[list[int], list[int]]
"""Two chains of joints that could be a left and a right limb."""

_LONGEST_CHAIN = 12
_WORST_FIT = 1.5


def find_limbs(skeleton: Skeleton) -> dict[str, int]:
    """The joints of both arms and legs, or nothing if the skeleton is not shaped like a person."""
    pairs = _mirrored_pairs(skeleton)
    candidates = [(legs, arms) for legs in pairs for arms in pairs if _could_be_body(skeleton, legs, arms)]
    for legs, arms in candidates:
        leg_joints, arm_joints = _fit_limb(skeleton, legs, 0.12), _fit_limb(skeleton, arms, 0.33)
        if leg_joints and arm_joints and not _on_all_fours(skeleton, leg_joints, arm_joints):
            return _assign_sides(skeleton, leg_joints, arm_joints)
    return {}


def find_head(skeleton: Skeleton, joints: dict[str, int]) -> int | None:
    """The head, given the limbs: where the chain that leaves the chest between the arms ends or branches."""
    shoulders = [joints[f"{side}_shoulder"] for side in SIDES]
    in_limbs = {joint for role in joints for joint in lineage(skeleton, joints[role])}
    rest = skeleton.rest_positions
    chest = common_ancestor(skeleton, *shoulders)
    up = rot.normalize(rest[shoulders].mean(axis=0) - rest[[joints["left_hip"], joints["right_hip"]]].mean(axis=0))
    chains = [_longest_chain(skeleton, top) for top in children(skeleton, chest) if top not in in_limbs]
    if not chains:
        return None
    chain = max(chains, key=lambda chain: float(np.max(rest[chain] @ up)))
    skull = 0.17 * _length(skeleton, path(skeleton, joints["left_hip"], joints["left_ankle"]))
    for joint, following in pairwise(chain[1:]):
        if len(children(skeleton, joint)) > 1 or _length(skeleton, [following]) > skull:
            return joint
    return chain[-1]


def _length(skeleton: Skeleton, joints: list[int]) -> float:
    """The summed distance from each joint to its parent."""
    return float(np.linalg.norm(skeleton.offsets[joints], axis=-1).sum())


def _next_in_chain(skeleton: Skeleton) -> list[int | None]:
    """For each joint, the child through which its longest chain runs."""
    lengths = np.linalg.norm(skeleton.offsets, axis=-1)
    reach = np.full(len(skeleton), 0.0)
    following: list[int | None] = [None] * len(skeleton)
    for joint in range(len(skeleton) - 1, 0, -1):
        parent = skeleton.parents[joint]
        # Depth counts too, so that a hand with fingers beats a longer prop or a twist bone.
        through = reach[joint] + lengths[joint] + lengths.mean()
        if through >= reach[parent]:
            reach[parent], following[parent] = through, joint
    return following


def _longest_chain(skeleton: Skeleton, top: int, following: list[int | None] | None = None) -> list[int]:
    following = following or _next_in_chain(skeleton)
    chain = [top]
    while (joint := following[chain[-1]]) is not None:
        chain.append(joint)
    return chain


def _mirrored_pairs(skeleton: Skeleton) -> list[_Pair]:
    """Sibling chains that begin with bones of equal lengths, the longest first."""
    following = _next_in_chain(skeleton)
    lengths = np.linalg.norm(skeleton.offsets, axis=-1)
    pairs = []
    for parent in sorted(set(skeleton.parents[1:])):
        chains = [_longest_chain(skeleton, top, following)[:_LONGEST_CHAIN] for top in children(skeleton, parent)]
        for one, other in combinations([chain for chain in chains if len(chain) >= 3], 2):
            shared = min(len(one), len(other))
            a, b = lengths[one[:shared]], lengths[other[:shared]]
            if np.abs(a - b).sum() < 0.12 * a.sum():
                pairs.append((one[:shared], other[:shared]))
    return sorted(pairs, key=lambda pair: -_length(skeleton, pair[0][1:]))[:40]


def _could_be_body(skeleton: Skeleton, legs: _Pair, arms: _Pair) -> bool:
    """Whether a spine leads from where the legs meet to where the arms do."""
    hips, chest = skeleton.parents[legs[0][0]], skeleton.parents[arms[0][0]]
    spine = path(skeleton, hips, chest)
    if not spine or legs[0][0] in spine or legs[1][0] in spine:
        return False
    has_neck = len(children(skeleton, chest)) > 2
    leg, arm = _length(skeleton, legs[0][1:]), _length(skeleton, arms[0][1:])
    return has_neck and _length(skeleton, path(skeleton, chest, hips)) < _length(skeleton, spine) and arm > 0.3 * leg


def _fit_limb(skeleton: Skeleton, pair: _Pair, usual_spread: float) -> _Pair | None:
    """The three joints of each chain that are most like a limb's.

    A limb has two bones of about one length, little beyond them, and starts `usual_spread` of its length from the
    body's middle. Joints in between are twist bones, which are possible but less likely.
    """
    one, other = pair
    rest = skeleton.rest_positions
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(skeleton.offsets[one[1:]], axis=-1))])
    costs = {}
    for top, middle, end in combinations(range(len(one)), 3):
        upper, lower = along[middle] - along[top], along[end] - along[middle]
        spread = np.linalg.norm(rest[one[top]] - rest[other[top]]) / 2
        if min(upper, lower, spread) > 1e-6 * along[-1]:
            length = upper + lower
            beyond = max((along[-1] - along[end]) / length - 0.45, 0)
            skips_a_hand = any(len(children(skeleton, joint)) > 3 for joint in one[middle:end])
            costs[top, middle, end] = (
                3 * np.log(upper / lower / 1.05) ** 2
                + 0.6 * np.log(spread / length / usual_spread) ** 2
                + 4 * beyond**2
                + 0.15 * (end - top - 2)
                + skips_a_hand
            )
    best = min(costs, key=costs.__getitem__, default=None)
    if best is None or costs[best] > _WORST_FIT:
        return None
    return [one[place] for place in best], [other[place] for place in best]


def _on_all_fours(skeleton: Skeleton, legs: _Pair, arms: _Pair) -> bool:
    rest = skeleton.rest_positions
    (hips, _, ankles), (shoulders, _, wrists) = (rest[np.array(pair)].mean(axis=0) for pair in (legs, arms))
    trunk, hind, fore = rot.normalize(np.array([shoulders - hips, ankles - hips, wrists - shoulders]))
    return bool(hind @ fore > 0.7 and abs(hind @ trunk) < 0.5)


def _assign_sides(skeleton: Skeleton, legs: _Pair, arms: _Pair) -> dict[str, int]:
    """Tell left from right by any side in the names, or else by where the toes point."""
    rest = skeleton.rest_positions
    if (rest[arms[0][0]] - rest[arms[1][0]]) @ (rest[legs[0][0]] - rest[legs[1][0]]) < 0:
        arms = arms[::-1]
    sides = [side for side, _ in split_names(skeleton.names)]
    votes = sum((sides[joint] == "left") - (sides[joint] == "right") for joint in (*legs[0], *arms[0]))
    if not votes:
        hip, _, ankle = legs[0]
        forward = np.cross(rest[hip] - rest[legs[1][0]], rest[hip] - rest[ankle])
        toes = rest[_longest_chain(skeleton, ankle)[-1]] - rest[ankle]
        # With no toes either, the left is at +X, as it is in nearly every format.
        votes = np.sign(forward @ toes) or np.sign(rest[hip, 0] - rest[legs[1][0], 0])
    return {
        f"{side}_{part}": joint
        for side, leg, arm in zip(SIDES if votes >= 0 else SIDES[::-1], legs, arms, strict=True)
        for part, joint in zip((*LEG, *ARM), (*leg, *arm), strict=True)
    }
