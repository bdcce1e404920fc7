"""Follow bodies or hands from picture to picture, and look out for new ones."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...formats.video.pictures import Crop, Picture
from .tracks import Reading, Track

_PATIENCE = 0.15  # seconds for which what is lost is still sought where it was
_SETTLING_READS = 3
_SETTLED = 0.12  # of a crop's side
_SMALLEST = 48  # pixels across a crop


@dataclass(eq=False)
class Follower:
    """Attributes:
    find: The crops of whatever is in a view of a picture.
    read: What is in a crop, given what was there a moment ago.
    most: How many are followed at once.
    tracks: All that have been followed, of which `active` still are.
    """

    find: Callable[[Picture, Crop], Iterable[Crop]]
    read: Callable[[Picture, Crop, Reading | None], Reading | None]
    fps: float
    most: int
    tracks: list[Track] = field(default_factory=list)
    active: list[Track] = field(default_factory=list)

    def advance(self, picture: Picture, resting: Sequence[Track] = ()) -> None:
        """Read all but the `resting` tracks in the next picture. Of two that meet on one thing, the older keeps it."""
        taken: list[Reading] = []
        for track in [track for track in self.active if track not in resting]:
            last = track.readings[-1]
            reading = self.read(picture, track.expected(picture.frame), last)
            if reading and reading.crop.side >= _SMALLEST and not any(map(reading.lies_on, taken)):
                track.readings.append(reading)
                taken.append(reading)
            elif picture.frame - last.frame > _PATIENCE * self.fps:
                self.active.remove(track)

    def search(self, recent: Sequence[Picture], view: Crop, stride: Callable[[Reading], int] | None = None) -> None:
        """Take up what is new in a view of the last picture, and trace it back through every `stride`th one before."""
        picture = recent[-1]
        for crop in self.find(picture, view):
            known = [track.readings[-1] for track in self.active]
            # A close view shows a part of anything large, and the finder guesses the rest badly.
            is_too_near = view.side < min(picture.size) and crop.side > 1.5 * view.side
            if is_too_near or len(known) >= self.most or any(_alike(crop, each.crop) for each in known):
                continue
            if reading := self._settle(picture, crop, known):
                track = Track([reading])
                self._trace_back(track, recent[:: -stride(reading) if stride else -1][1:])
                self.tracks.append(track)
                self.active.append(track)

    def _settle(self, picture: Picture, crop: Crop, known: list[Reading]) -> Reading | None:
        """Read again in each reading's own crop. A real thing stays put; a false find wanders or vanishes."""
        for count in range(_SETTLING_READS):
            reading = self.read(picture, crop, None)
            if not reading or reading.crop.side < _SMALLEST or any(map(reading.lies_on, known)):
                return None
            if count and _alike(reading.crop, crop):
                return reading
            crop = reading.crop
        return None

    def _trace_back(self, track: Track, earlier: Sequence[Picture]) -> None:
        for picture in earlier:
            reading = self.read(picture, track.expected(picture.frame), track.readings[0])
            picture.forget()
            others = (each.near(picture.frame, _PATIENCE * self.fps) for each in self.tracks[-4 * self.most :])
            if not reading or reading.crop.side < _SMALLEST or any(each and reading.lies_on(each) for each in others):
                return
            track.readings.insert(0, reading)


def _alike(first: Crop, second: Crop) -> bool:
    moved, turned = np.linalg.norm([first.centre - second.centre, first.down - second.down], axis=1)
    return bool(max(moved, turned / 2) < _SETTLED * second.side)
