"""Refusing annotations and hints that nothing can be sampled from, and choosing the pictures to work on."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Ints
from ..errors import MotionwrightError
from .annotations import LEAST_LIMB_POINTS, LIMB_POINTS, PAIR_POINTS, Annotations, InFront


def usable_pictures(annotations: Annotations) -> Ints:
    """The pictures that show enough of both people. There is at least one."""
    if len(usable := np.flatnonzero(annotations.usable.all(axis=1))):
        return usable
    people = annotations.seen.any(axis=-1).sum(axis=-1).max(initial=0)
    if people < 2:
        who = "only one person in each picture" if len(annotations) > 1 else "only one person"
        raise MotionwrightError(
            f"The annotation shows {who if people else 'nobody'}; annotate both people of the pair."
        )
    counts = annotations.seen[..., LIMB_POINTS].sum(axis=-1)
    fullest = counts[counts.min(axis=1).argmax()]
    if fullest.min() >= LEAST_LIMB_POINTS:
        raise MotionwrightError("The annotation has all of a person's joints on one spot; put each in its place.")
    raise MotionwrightError(
        f"The annotation has too few joints: person {fullest.argmin()} has {fullest.min()} of the shoulders, elbows, "
        f"wrists, hips, knees and ankles; mark at least {LEAST_LIMB_POINTS} on each person."
    )


def check_hints(hints: Sequence[InFront], frames: Ints) -> None:
    """`frames` are the numbers of the usable pictures."""
    for hint in hints:
        for person, name in (hint.front, hint.behind):
            if person not in (0, 1):
                raise MotionwrightError(f"A hint names person {person}; the two people are 0 and 1.")
            if name not in PAIR_POINTS:
                raise MotionwrightError(f"A hint names the point {name!r}; choose from {', '.join(PAIR_POINTS)}.")
        if hint.front == hint.behind:
            raise MotionwrightError(f"A hint puts a {hint.front[1]} in front of itself; name two points.")
        if hint.frame is not None and hint.frame not in frames:
            raise MotionwrightError(
                f"A hint is for frame {hint.frame}, which does not show both people; choose another."
            )
        for other in hints:
            at_once = None in (hint.frame, other.frame) or hint.frame == other.frame
            if at_once and (hint.front, hint.behind) == (other.behind, other.front):
                raise MotionwrightError(
                    f"Two hints put {hint.front[1]} both in front of and behind {hint.behind[1]}; remove one."
                )


def spread_out(annotations: Annotations, usable: Ints, most: int, hints: Sequence[InFront]) -> Ints:
    """`most` of the `usable` pictures, evenly spaced, and any that has a hint of its own."""
    even = usable[np.linspace(0, len(usable) - 1, min(most, len(usable))).round().astype(int)]
    hinted = np.isin(annotations.numbers[usable], [hint.frame for hint in hints if hint.frame is not None])
    return np.union1d(even, usable[hinted])
