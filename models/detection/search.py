"""Go through a video's pictures and follow everybody in them, or the hands of nobody."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from ...formats.video.pictures import Crop, Picture
from .bodies import is_plainly_somebody, read_body_after, shows_legs
from .finding import find_palms, find_people, tiles
from .following import Follower
from .hands import read_hand
from .networks import Detectors
from .tracks import Reading, Track
from .wrists import hands_at_wrists

MOST_PEOPLE = 20
_MOST_HANDS = 2
_MEMORY_PICTURES, _MEMORY_PIXELS = 64, 200_000_000  # kept for tracing back whoever is found late
_SEARCH_EVERY, _EAGER_EVERY, _GLANCE_EVERY = 8, 3, 6  # pictures
_BYSTANDER = 0.6  # of the largest person's size
_FINEST_VIEW = 360  # pixels; closer than this, the finder gains nothing


class Search:
    """Feed it pictures at about 30 a second.

    Finding costs as much as reading, so one view is searched every few pictures, and the views take turns.
    Unless `everyone` is wanted, bystanders are only glanced at: enough to count them and to tell them apart.
    """

    def __init__(self, networks: Detectors, size: tuple[int, int], fps: float, *, hands: bool, everyone: bool) -> None:
        self._networks, self._wants_hands, self._everyone = networks, hands, everyone
        self.bodies = Follower(partial(find_people, networks.person), self._read_body, fps, MOST_PEOPLE)
        self.lone_hands = Follower(
            partial(find_palms, networks.palm), lambda *where: read_hand(networks.hand, *where[:2]), fps, _MOST_HANDS
        )
        self._wide = [*tiles(size, max(size)), *(tiles(size, min(size)) if max(size) > 1.2 * min(size) else ())]
        self._close = tiles(size, min(size) / 2) if min(size) / 2 > _FINEST_VIEW else []
        self._body_views, self._hand_views = _in_turn(self._wide, self._close), cycle(self._wide)
        self._recent: deque[Picture] = deque(maxlen=min(_MEMORY_PICTURES, _MEMORY_PIXELS // (size[0] * size[1])))
        self._numbers: dict[float, int] = {}  # of the pictures so far, by their frames

    def step(self, picture: Picture, *, is_last: bool = False) -> None:
        self._recent.append(picture)
        self._numbers[picture.frame] = number = len(self._numbers)
        self.bodies.advance(picture, self._bystanders() if number % _GLANCE_EVERY and not is_last else ())
        self.lone_hands.advance(picture)

        is_eager = self._everyone or not self.bodies.active
        every = 3 * _SEARCH_EVERY if self.lone_hands.active else _EAGER_EVERY if is_eager else _SEARCH_EVERY
        if number % every == 0:
            for view in [next(self._body_views)] if number else self._first_views():
                self.bodies.search(list(self._recent), view, self._stride)
        if any(is_plainly_somebody(track.readings[-1]) for track in self.bodies.active):
            self.lone_hands.active.clear()
        elif self._wants_hands and number % every == 0:
            self.lone_hands.search(list(self._recent), next(self._hand_views))
        picture.forget()

    def shows_only_hands(self) -> bool:
        """Whether hands alone are seen for longer than anybody plainly is."""
        bodies = {each.frame for track in self.bodies.tracks for each in track.readings if is_plainly_somebody(each)}
        return len({each.frame for track in self.lone_hands.tracks for each in track.readings}) > len(bodies)

    def _first_views(self) -> Iterator[Crop]:
        yield from self._wide
        if self._everyone or not self.bodies.active:
            yield from self._close

    def _read_body(self, picture: Picture, crop: Crop, before: Reading | None) -> Reading | None:
        is_careful = before is not None and not self._is_bystander(before)
        body = read_body_after(self._networks.body, picture, crop, before if is_careful else None)
        if not body or self._is_a_hand(picture, body, is_new=before is None):
            return None
        if not self._wants_hands or not is_careful:
            return body
        is_odd = self._numbers[picture.frame] % 2 == 1
        return replace(body, hands=hands_at_wrists(self._networks, picture, body, before, rest_small=is_odd))

    def _stride(self, body: Reading) -> int:
        return _GLANCE_EVERY if self._is_bystander(body) else 1

    def _is_a_hand(self, picture: Picture, body: Reading, *, is_new: bool) -> bool:
        """A hand close up is taken for a head, with a body that is conveniently outside the picture."""
        if shows_legs(body):
            return False
        nose = body.points[0, :2]
        hands = [track.readings[-1].crop for track in self.lone_hands.active]
        if is_new and not hands:
            hands = list(find_palms(self._networks.palm, picture, Crop(nose, body.crop.down / 2)))
        return any(np.linalg.norm(hand.centre - nose) < hand.side / 3 for hand in hands)

    def _bystanders(self) -> list[Track]:
        return [track for track in self.bodies.active if self._is_bystander(track.readings[-1])]

    def _is_bystander(self, body: Reading) -> bool:
        if self.lone_hands.active and not is_plainly_somebody(body):
            return True
        latest = (track.readings[-1] for track in self.bodies.active)
        largest = np.max([each.crop.side for each in latest if is_plainly_somebody(each)], initial=0)
        return not self._everyone and bool(body.crop.side < _BYSTANDER * largest)


def _in_turn(wide: list[Crop], close: list[Crop]) -> Iterator[Crop]:
    """A wide view and a close one, by turns, for ever."""
    pairs: Iterable[tuple[Crop, Crop]] = zip(cycle(close or wide[::-1]), cycle(wide))
    return (view for pair in pairs for view in pair)
