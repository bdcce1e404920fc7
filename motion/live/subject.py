"""Keep to one person among those that a stream shows, without knowing the frames to come."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..footage.limbs import apparent_height
from ..footage.sightings import pose_distance
from ..footage.trails import MOST_CANDIDATES, STEP, STRAY_SPEED, cheapest_pairs

_MEMORY, _BYSTANDER_MEMORY = 0.7, 5.0  # seconds for which somebody out of sight is expected nearby
_STAYED = 1.0  # seconds beside the subject, after which somebody is a bystander
_SETTLED = 0.1  # seconds in view, after which a newcomer is no ghost
_OUTSIZED = 2.0  # times as tall in the picture
WHOLE_ENOUGH = 6
"""Points that it takes to become the subject."""
_MOST_PLAIN = 5  # frames in a row


@dataclass(eq=False)
class _Person:
    """Their last pose, their height in pixels, and seconds: out of sight, in view, and in view with the subject."""

    pose: Floats
    height: float
    unseen: float = 0.0
    seen: float = 0.0
    beside: float = 0.0


class Subject:
    """The most prominent person of the first frame that shows anybody.

    If they leave, those who stood by are passed over, and the next to come in is taken for them. Somebody who is twice
    as tall in the picture for a second takes over, as when the performer walks in front of an onlooker.
    """

    def __init__(self, fps: float) -> None:
        self.had_others = False
        self._step = 1 / fps
        self._people: list[_Person] = []
        self._subject: _Person | None = None
        self._outsized_for, self._plain_for = 0.0, 0

    def find(self, poses: Floats, confidence: Floats) -> int | None:
        """Which of the next frame's `BODY_POINTS` (N, 24, 2), NaN where unseen, is the subject."""
        for person in self._people:
            person.unseen += self._step
        self._people = [
            each for each in self._people if each.unseen < (_BYSTANDER_MEMORY if each.beside > _STAYED else _MEMORY)
        ][-MOST_CANDIDATES:]
        if not len(poses):
            return None
        if len(poses) == 1 and self._is_plain(poses[0]):
            return 0
        present = self._follow(poses)
        whole = np.count_nonzero(confidence, axis=1) >= WHOLE_ENOUGH
        ranked = sorted(range(len(poses)), key=lambda row: -present[row].height * confidence[row].sum())
        self._choose([present[row] for row in ranked if whole[row]])
        if self._subject not in present:
            return None
        for other in present:
            if other is not self._subject:
                other.beside += self._step
                self.had_others |= other.beside > _STAYED
        return present.index(self._subject)

    def _is_plain(self, pose: Floats) -> bool:
        """Most frames show the subject alone and hardly moved, and need no more thought; if so, this takes note."""
        subject, self._plain_for = self._subject, (self._plain_for + 1) % _MOST_PLAIN
        if subject is None or self._people != [subject] or not self._plain_for:
            return False
        if not np.fmax.reduce(np.abs(pose - subject.pose), axis=None) < STEP * subject.height:
            return False
        subject.pose, subject.unseen, subject.seen = pose, 0.0, subject.seen + self._step
        return True

    def _follow(self, poses: Floats) -> list[_Person]:
        """The person that each pose belongs to."""
        heights, known = apparent_height(poses), {}
        if self._people:
            tall, unseen = np.array([(each.height, each.unseen) for each in self._people]).T[..., None]
            distances = pose_distance(np.array([each.pose for each in self._people])[:, None], poses) / tall
            costs = distances + 0.3 * np.abs(np.log(heights / tall))
            pairs = cheapest_pairs(costs + 0.1 * np.sqrt(unseen), costs < STEP + STRAY_SPEED * np.minimum(unseen, 0.5))
            known = {row: self._people[index] for index, row in pairs}
        present = [known.get(row) or _Person(pose, float(heights[row])) for row, pose in enumerate(poses)]
        for person, pose, height in zip(present, poses, heights.tolist(), strict=True):
            person.height += (person.height - height) * math.expm1(-6 * person.unseen)
            person.pose, person.unseen, person.seen = pose, 0.0, person.seen + self._step
        self._people += [person for row, person in enumerate(present) if row not in known]
        return present

    def _choose(self, ranked: list[_Person]) -> None:
        subject = self._subject
        if subject is None:
            self._subject = next(iter(ranked), None)
            return
        larger = [each for each in ranked if each.height > _OUTSIZED * subject.height]
        self._outsized_for = self._outsized_for + self._step if larger else 0.0
        if self._outsized_for > _STAYED:
            self._subject, larger[0].beside = larger[0], 0.0
        elif subject.unseen > _SETTLED:
            # One who comes back far smaller than they left has longer to wait, in case it is a passer-by.
            newcomers = (
                each
                for each in ranked
                if each.beside <= min(_STAYED, each.seen / 4)
                and each.seen > (_SETTLED if _OUTSIZED * each.height > subject.height else 2 * _STAYED)
            )
            self._subject = next(newcomers, subject)
