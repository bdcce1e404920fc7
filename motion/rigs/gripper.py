"""Any hand-like part of a rig, such as a robot's: its fingers, found by their structure, and the hinges they have."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..body.skeleton import Skeleton
from ..errors import MotionwrightError
from ..math import rotations as rot
from .tree import children, lineage

FEWEST_FINGERS, MOST_FINGERS = 2, 6
_MARKER = re.compile(r"(?:^|[\W_])(?:end|nub|site|tip)(?:[\W_]*[lr])?[\W_\d]*$", re.IGNORECASE)
_SIDE = re.compile(r"left|right|(?<![a-z])[lr](?=h?(?![a-z]))")
_SHORT = 0.4  # share of the longest finger, under which a chain is a sensor or a marker
_BEND, _KNUCKLE, _SPREAD, _OPPOSE = np.radians([(-5, 105), (-25, 95), (-30, 30), (-70, 70)]).tolist()


@dataclass(frozen=True, eq=False)
class Hinge:
    """A joint turns about `axis` (3,), given at rest in the skeleton's axes, from `lowest` to `highest` radians."""

    joint: int
    axis: Floats
    lowest: float
    highest: float


@dataclass(frozen=True, eq=False)
class Gripper:
    """Attributes:
    skeleton: The whole rig.
    hinges: Each finger's, from its base outward. The thumb is first, and then its nearest neighbour.
    bases: (F, 3) where each finger starts at rest,
    tips: (F, 3) and ends.
    lengths: (F,) metres.
    frames: (F, 3, 3) whose columns are a finger's direction, the way that it closes, and the way to the thumb's side.
    side: The hand that it is built like.
    """

    skeleton: Skeleton
    hinges: tuple[tuple[Hinge, ...], ...]
    bases: Floats
    tips: Floats
    lengths: Floats
    frames: Floats
    side: str

    @property
    def bones(self) -> frozenset[str]:
        """The names of the joints that can turn."""
        return frozenset(self.skeleton.names[hinge.joint] for finger in self.hinges for hinge in finger)


def find_gripper(
    skeleton: Skeleton,
    tails: Floats,
    stated: Mapping[int, Sequence[Hinge]] | None = None,
    below: int = 0,
    side: str | None = None,
) -> Gripper:
    """The hand under the joint `below`.

    Args:
        tails: (J, 3) where each bone ends at rest.
        stated: The hinges of bones that have locks or limits, outermost first. Other bones bend as fingers do.
        side: Which hand it is, if that is known.
    """
    stated = stated or {}
    lines = _finger_lines(skeleton, tails, stated, below)
    thumb = _thumb(skeleton, lines)
    lines = [thumb, *_in_a_row([line for line in lines if line is not thumb], thumb)]
    side = side or _side(skeleton, lines, stated)
    frames = finger_frames([points for _, points in lines], side)
    hinges = [
        tuple(_hinges(joints, frame, stated, is_thumb=joints is thumb[0]))
        for (joints, _), frame in zip(lines, frames, strict=True)
    ]
    if not any(hinges):
        raise MotionwrightError("Every finger bone is locked; unlock the axes that the fingers bend about.")
    bases, tips = (np.array([points[end] for _, points in lines]) for end in (0, -1))
    return Gripper(skeleton, tuple(hinges), bases, tips, np.array([_length(p) for _, p in lines]), frames, side)


def finger_frames(fingers: Sequence[Floats], side: str) -> Floats:
    """`Gripper.frames`, from the points (N, 3) along each finger of an open hand, in that order."""
    forward, thumbward, palmward = _palm_axes(fingers, side)
    thumb, first = fingers[:2]
    # A thumb beside the fingers closes on the spot where they would pinch; one that faces them closes straight at them.
    apart = thumb[-1] - np.mean([finger[0] for finger in fingers[1:]], axis=0)
    faces = abs(apart @ thumbward) < abs(apart @ palmward)
    pinch = first[0] + 0.5 * _length(first) * (forward + palmward)
    along = np.array([thumb[-1] - thumb[0], *map(_pointing, fingers[1:])])
    closing = np.array([-palmward if faces else pinch - thumb[0], *[palmward] * (len(fingers) - 1)])
    return rot.sixd_to_matrix(np.hstack([along, closing])) * (1, 1, 1 if side == "left" else -1)


_Line = tuple[list[int], Floats]
"""A finger's joints, and the points (N + 1, 3) at their heads and its tip."""


def _finger_lines(skeleton: Skeleton, tails: Floats, stated: Mapping[int, Sequence[Hinge]], below: int) -> list[_Line]:
    """The unbranched chains that end the tree. Side shoots, such as pads, sensors and IK targets, are passed over."""
    rest = skeleton.rest_positions

    def line_of(joints: list[int]) -> _Line:
        is_marker = len(joints) > 2 and _MARKER.search(skeleton.names[joints[-1]]) and not stated.get(joints[-1])
        return (joints[:-1], rest[joints]) if is_marker else (joints, np.vstack([rest[joints], tails[joints[-1]]]))

    def chains_from(joint: int) -> list[list[int]]:
        chains = [chain for child in children(skeleton, joint) for chain in chains_from(child)]
        if len(chains) > 1:
            longest = max(_length(line_of(chain)[1]) for chain in chains)
            chains = [chain for chain in chains if _length(line_of(chain)[1]) > _SHORT * longest]
            # Lone bones are fingers only on a palm that has no longer chains, as a two-jawed gripper's.
            jointed = [chain for chain in chains if len(chain) > 1]
            is_jaws = not jointed and _is_alone(skeleton, joint)
            chains = jointed or (chains if is_jaws else chains[:1])
        return chains if len(chains) > 1 or joint == below else [[joint, *(chains[0] if chains else [])]]

    lines = [_from_knuckle(line_of(chain), stated) for chain in chains_from(below)]
    if not FEWEST_FINGERS <= len(lines) <= MOST_FINGERS:
        raise MotionwrightError(
            f"A hand has {FEWEST_FINGERS} to {MOST_FINGERS} chains of bones on one palm, and this has {len(lines)}; "
            "parent the fingers to the palm, and keep each hand in an armature of its own."
        )
    return lines


def _is_alone(skeleton: Skeleton, joint: int) -> bool:
    """Whether nothing branches off above `joint`."""
    return all(len(children(skeleton, above)) == 1 for above in lineage(skeleton, joint)[:-1])


def _from_knuckle(line: _Line, stated: Mapping[int, Sequence[Hinge]]) -> _Line:
    """Without the bones that lie in the palm: locked ones, and a free first one of four that is the longest."""
    joints, points = line
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    first = int(len(joints) > 3 and joints[0] not in stated and lengths.argmax() == 0 and lengths[0] > 1.2 * lengths[1])
    while first < len(joints) - 1 and not stated.get(joints[first], True):
        first += 1
    return joints[first:], points[first:]


def _thumb(skeleton: Skeleton, lines: list[_Line]) -> _Line:
    """The one so named, or else the one without which the others stand best in a row and point the same way."""
    named = [line for line in lines if "thumb" in " ".join(skeleton.names[joint].lower() for joint in line[0])]
    if len(named) == 1:
        return named[0]

    def disorder(thumb: _Line) -> float:
        others = [points for _, points in (line for line in lines if line is not thumb)]
        gaps = [np.linalg.norm(a[[0, -1]] - b[[0, -1]], axis=1).sum() for a, b in combinations(others, 2)]
        ahead = rot.normalize(np.sum([_pointing(points) for points in others], axis=0))
        return float(np.mean(gaps or 0) + 2 * np.std([points[0] @ ahead for points in others]))

    return min(lines, key=disorder)


def _in_a_row(fingers: list[_Line], thumb: _Line) -> list[_Line]:
    bases = np.array([points[0] for _, points in fingers])
    row = np.linalg.svd(bases - bases.mean(axis=0))[2][0]
    row *= -1 if (thumb[1].mean(axis=0) - bases.mean(axis=0)) @ row > 0 else 1
    return [fingers[index] for index in np.argsort(bases @ row)]


def _palm_axes(fingers: Sequence[Floats], side: str) -> tuple[Floats, Floats, Floats]:
    """The way that the fingers point, the way to the thumb's side, and the way out of the palm."""
    forward = rot.normalize(np.sum([_pointing(finger) for finger in fingers[1:]], axis=0))
    sign = 1.0 if side == "left" else -1.0
    across = fingers[1][0] - fingers[-1][0] if len(fingers) > 2 else np.cross(fingers[0][-1] - fingers[1][0], forward)
    palmward = rot.normalize(np.cross(forward, across)) * (sign if len(fingers) > 2 else 1)
    return forward, sign * np.cross(palmward, forward), palmward


def _side(skeleton: Skeleton, lines: list[_Line], stated: Mapping[int, Sequence[Hinge]]) -> str:
    """A flat hand could be either, so its limits, curl and thumb say where the palm is; failing those, its names."""
    palmward, votes = _palm_axes([points for _, points in lines], "left")[2], 0.0
    for joints, points in lines[1:]:
        curl = points[-1] - points[0] - _length(points) * _pointing(points)
        for joint, head in zip(joints, points, strict=False):
            for hinge in stated.get(joint, ()):
                curl += (hinge.lowest + hinge.highest) / 2 * np.cross(hinge.axis, points[-1] - head)
        votes += (curl + lines[0][1][-1] - points[0]) @ palmward / _length(points) / len(lines[1:])
    words = _SIDE.findall(" ".join(skeleton.names[joint] for joint in lineage(skeleton, lines[1][0][0])).lower())
    if words:
        votes += 0.05 if words[-1].startswith("l") else -0.05
    return "left" if votes > 1e-3 else "right"


def _hinges(joints: list[int], frame: Floats, stated: Mapping[int, Sequence[Hinge]], *, is_thumb: bool) -> list[Hinge]:
    bend, spread = np.cross(frame[:, 0], frame[:, 1]), frame[:, 1]
    hinges = []
    for number, joint in enumerate(joints):
        bends, spreads = _BEND if number else _OPPOSE if is_thumb else _KNUCKLE, _OPPOSE if is_thumb else _SPREAD
        if joint not in stated:
            hinges += [Hinge(joint, spread, *spreads), Hinge(joint, bend, *bends)][bool(number) :]
            continue
        for hinge in stated[joint]:
            # An axis that is merely unlocked would let the finger bend backward or spin.
            lean, is_limited = hinge.axis @ bend, hinge.highest - hinge.lowest < 2 * np.pi - 1e-3
            usual = Hinge(joint, hinge.axis * (1 if lean > 0 else -1), *(bends if abs(lean) > 0.7 else spreads))
            hinges.append(hinge if is_limited else usual)
    return hinges


def _length(points: Floats) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def _pointing(points: Floats) -> Floats:
    """The direction of a finger's first bone that is more than a knuckle's housing."""
    reach = points[1:] - points[0]
    return rot.normalize(reach[np.argmax(np.linalg.norm(reach, axis=1) > 0.25 * _length(points))])
