"""Pairs: varied 3D poses of two people in contact, which look like some 2D annotations."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...motion.arrays import Floats, Ints
from ...motion.editing.bridging import take
from ...motion.errors import MotionwrightError, check_within
from ...motion.motion import Motion
from ...motion.pairs.annotations import Annotations
from ...motion.pairs.checks import check_hints, spread_out, usable_pictures
from ...motion.pairs.interaction import InteractionCoordinates
from ...motion.pairs.library import Library, fits_better_swapped
from ...motion.pairs.pictures import Pictures, prepare
from ...motion.pairs.sampling.chains import Samples
from ...motion.pairs.sampling.sampler import CHAINS, ROUNDS, Sampler
from ...motion.pairs.sampling.selection import LEAST_CHOICE, varied_best
from ...motion.pairs.sampling.start import PEOPLE, Start
from ...motion.pairs.views import align, project, view_rotations
from ...motion.rigs.body_link import BodyLink
from ..edit.filling import finite
from ..progress import Progress, silent
from .options import PairsOptions

_POOR_MATCH = 0.08  # metres, for people of standard size


class _Rigs:
    """The two rigs in their start pose, and the way to put samples on them."""

    def __init__(self, motions: Sequence[Motion], options: PairsOptions) -> None:
        if len(motions) != 2:
            raise MotionwrightError(f"The start must be two people, not {len(motions)}; give a pose for each.")
        self._poses, self._links = zip(*(_linked(i, each, options) for i, each in enumerate(motions)), strict=True)
        self._bodies = [link.body(pose) for link, pose in zip(self._links, self._poses, strict=True)]
        self.start = Start(self._bodies, [link.roles for link in self._links], floor=options.floor)

    def posed(self, samples: Samples) -> tuple[Motion, Motion]:
        held = np.zeros(len(samples), int)
        first, second = (
            link.apply(take(pose, held), take(before, held), after)
            for link, pose, before, after in zip(
                self._links, self._poses, self._bodies, self.start.motions(samples), strict=True
            )
        )
        return first, second


@dataclass(frozen=True, eq=False)
class PairsResult:
    """K kept samples: in the order of their pictures, and for each picture the best first.

    Attributes:
        motions: The two people on the start's skeletons, a frame for each sample, placed and facing like the start.
        pictures: (K,) the index of the annotation that each matches.
        errors: (K,) the mean distance in metres of its points from the annotated ones.
        projected: (K, 2, 18, 2) its points in that picture's pixels, with the people in the annotation's order.
        views: (K, 4) WXYZ, from the axes of the camera that sees it so, as in `Camera`, to the world's.
        notes: Sentences for the user on what was done and assumed.
    """

    motions: tuple[Motion, Motion]
    pictures: Ints
    errors: Floats
    projected: Floats
    views: Floats
    notes: tuple[str, ...]
    _rigs: _Rigs = field(repr=False)
    _library: Library = field(repr=False)

    def complete(self, annotations: Annotations) -> Annotations:
        """Annotations of the same two people, with their hidden points filled from the nearest of all samples drawn."""
        return self._library.complete(annotations)

    def nearest(self, annotations: Annotations, count: int = 1) -> tuple[Motion, Motion]:
        """Of all samples drawn, the `count` that look most like each picture that shows enough of both people."""
        check_within("number of pairs", count, 1, len(self._library.samples))
        found = self._library.samples.take(self._library.nearest(annotations, count))
        return self._rigs.posed(self._rigs.start.facing_alike(found))


def sample_pairs(
    annotations: Annotations, start: Sequence[Motion], options: PairsOptions | None = None, progress: Progress = silent
) -> PairsResult:
    """Draw pairs that look like the annotations, from the `start`: two humanoids on any skeletons, in one world."""
    options = options or PairsOptions()
    usable = usable_pictures(annotations)
    check_hints(options.in_front, annotations.numbers[usable])
    rigs = _Rigs(start, options)

    progress(0.0, "Searching camera views")
    chains, rounds = (round(usual * options.effort**0.5) for usual in (CHAINS, ROUNDS))
    chosen = spread_out(annotations, usable, chains, options.in_front)
    swap = fits_better_swapped(rigs.start.points, annotations, chosen) if options.swap is None else options.swap
    pictures = prepare(annotations, chosen, swap, options.in_front)
    sampler = Sampler(
        rigs.start, pictures, InteractionCoordinates(pictures.points), np.random.default_rng(options.seed)
    )
    drawn = sampler.run(
        rounds,
        max(chains, len(chosen)),
        LEAST_CHOICE * options.count,
        lambda share: progress(0.02 + 0.9 * share, "Sampling"),
    )
    if not len(drawn):
        remedy = "raise the effort, or check the hints" if options.in_front else "raise the effort"
        raise MotionwrightError(f"No pair was found that keeps to the limits and is clear of overlap; {remedy}.")

    progress(0.92, "Choosing the best")
    kept = sampler.polish(drawn.take(varied_best(drawn, pictures, options.count)))
    kept = rigs.start.facing_alike(kept.take(np.lexsort((kept.costs, kept.pictures))))
    own = pictures.take(kept.pictures)
    flat = align(project(kept.points, kept.views)[:2], np.nan_to_num(own.points), own.weights)
    errors = np.nanmean(np.hypot(*(flat - own.points)), axis=0)
    notes = (
        *annotations.notes,
        *_notes_on_pictures(annotations, usable, pictures),
        *rigs.start.notes,
        *_notes_on_samples(len(drawn), errors, rigs.start.size, options),
    )
    is_settled = options.swap is not None or annotations.fps is not None
    return PairsResult(
        rigs.posed(kept),
        chosen[kept.pictures],
        errors * rigs.start.size,
        own.to_pixels(flat),
        view_rotations(kept.views),
        notes,
        rigs,
        Library(Samples.join([drawn, kept]), bool(pictures.swapped[0]) if is_settled else None),
    )


def _linked(person: int, motion: Motion, options: PairsOptions) -> tuple[Motion, BodyLink]:
    """One frame of a start, and the tie to its body."""
    name = f"The {PEOPLE[person]} person's start"
    if not 0 <= options.start_frame < len(motion):
        raise MotionwrightError(f"{name} has no frame {options.start_frame}; choose from 0 to {len(motion) - 1}.")
    is_sound = finite(motion).all(axis=1)
    if not is_sound[options.start_frame]:
        raise MotionwrightError(f"{name} holds values that are not numbers; pose it again.")
    try:
        link = BodyLink(take(motion, np.flatnonzero(is_sound)), options.bone_maps[person])
    except MotionwrightError as error:
        raise MotionwrightError(f"{name} cannot be used. {error}") from None
    return replace(take(motion, np.array([options.start_frame])), contacts=None), link


def _notes_on_pictures(annotations: Annotations, usable: Ints, pictures: Pictures) -> list[str]:
    notes = []
    if poor := len(annotations) - len(usable):
        notes.append(f"Left out {poor} of the {len(annotations)} pictures, which show too little of one person.")
    if len(pictures) < len(usable):
        notes.append(f"Worked on {len(pictures)} evenly spaced pictures of the {len(usable)}; more effort takes more.")
    if pictures.swapped.all():
        notes.append("The first rig plays the second annotated person.")
    return notes


def _notes_on_samples(drawn: int, errors: Floats, size: float, options: PairsOptions) -> list[str]:
    notes = [
        f"Kept the {len(errors)} best and most varied of {drawn} pairs, with seed {options.seed}. "
        f"Their points lie {1000 * size * errors.mean():.0f} mm from the annotated ones, on average."
    ]
    if len(errors) < options.count:
        notes.append(f"That is fewer than the {options.count} asked for; raise the effort.")
    if errors.mean() > _POOR_MATCH:
        notes.append("That is a poor match: check left and right in the annotation, raise the effort, or start nearer.")
    return notes
