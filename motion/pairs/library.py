"""Every sample of a run, for looking up by picture."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from .annotations import Annotations
from .checks import usable_pictures
from .completion import Completion
from .index import Matches, PairIndex
from .interaction import InteractionCoordinates
from .pictures import Pictures, prepare
from .sampling.chains import Samples

_AT_ONCE = 256  # pictures


def fits_better_swapped(points: Floats, annotations: Annotations, chosen: Ints) -> Bools:
    """(N,) whether pairs' points (3, 36, S) look more like each `chosen` picture with its people the other way round.

    The people of a video stay themselves, so there it is one answer, given by the frames that fit best.
    """
    index = PairIndex(points)
    kept, swapped = (
        np.array([matches.mismatches[0] for matches in _search(index, prepare(annotations, chosen, swap), 1)])
        for swap in (False, True)
    )
    if annotations.fps is None:
        return swapped < kept
    return np.full(len(chosen), np.quantile(swapped, 0.1) < np.quantile(kept, 0.1))


class Library:
    """Args:
    swap: Whether annotations have the two people the other way round; None if each picture must tell.
    """

    def __init__(self, samples: Samples, swap: bool | None) -> None:
        self.samples, self._swap = samples, swap

    @cached_property
    def index(self) -> PairIndex:
        return PairIndex(self.samples.points)

    def nearest(self, annotations: Annotations, count: int) -> Ints:
        """The `count` nearest samples of the first usable picture, then of the next."""
        found = (_search(self.index, pictures, count) for _, pictures in self._batches(annotations))
        return np.concatenate([matches.samples for batch in found for matches in batch])

    def complete(self, annotations: Annotations) -> Annotations:
        """The annotations, with every point in the usable pictures. Points that were seen stay exactly."""
        pixels = annotations.pixels.astype(np.result_type(annotations.pixels, np.float32))
        completion = Completion(self.samples.points)
        for chosen, pictures in self._batches(annotations):
            pixels[chosen] = pictures.to_pixels(completion.complete(pictures))
        return replace(annotations, pixels=np.where(annotations.seen[..., None], annotations.pixels, pixels))

    def _batches(self, annotations: Annotations) -> Iterator[tuple[Ints, Pictures]]:
        usable = usable_pictures(annotations)
        for chosen in np.array_split(usable, -(-len(usable) // _AT_ONCE)):
            swap = fits_better_swapped(self.samples.points, annotations, chosen) if self._swap is None else self._swap
            yield chosen, prepare(annotations, chosen, swap)


def _search(index: PairIndex, pictures: Pictures, count: int) -> Iterator[Matches]:
    measure = InteractionCoordinates(pictures.points)
    return (index.search(pictures, measure, picture, count) for picture in range(len(pictures)))
