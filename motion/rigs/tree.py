"""Walking a skeleton's hierarchy."""

from collections.abc import Collection

from ..body.skeleton import Skeleton


def children(skeleton: Skeleton, joint: int) -> list[int]:
    return [child for child, parent in enumerate(skeleton.parents) if parent == joint]


def lineage(skeleton: Skeleton, joint: int) -> list[int]:
    """The joints from the root down to `joint`, both included."""
    line = [joint]
    while line[-1] > 0:
        line.append(skeleton.parents[line[-1]])
    return line[::-1]


def descendants(skeleton: Skeleton, joint: int) -> list[int]:
    """Every joint below `joint`, parents first."""
    found = {joint}
    for other in range(joint + 1, len(skeleton)):
        if skeleton.parents[other] in found:
            found.add(other)
    return sorted(found - {joint})


def common_ancestor(skeleton: Skeleton, *joints: int) -> int:
    """The lowest joint that is, or is above, each of `joints`."""
    return max(set.intersection(*(set(lineage(skeleton, joint)) for joint in joints)))


def path(skeleton: Skeleton, start: int, end: int) -> list[int]:
    """The joints down to and including `end` that are not `start` or above it."""
    above = set(lineage(skeleton, start))
    return [joint for joint in lineage(skeleton, end) if joint not in above]


def nearest_of(skeleton: Skeleton, joint: int, among: Collection[int]) -> int | None:
    """`joint` or its closest ancestor that is in `among`."""
    return next((other for other in reversed(lineage(skeleton, joint)) if other in among), None)


def carries_the_character(skeleton: Skeleton, joint: int) -> bool:
    """Whether most of the skeleton hangs from `joint`, as from the hips."""
    return len(descendants(skeleton, joint)) > len(skeleton) / 2
