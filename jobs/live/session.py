"""Follow a feed of keypoints for as long as it lasts, and pose a target by it."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...formats.keypoints.feeds.feed import Arrival, Feed
from ...motion.errors import MotionwrightError
from ...motion.motion import Motion
from ..progress import Progress, silent
from .capture import LiveCapture
from .options import LiveOptions
from .target import Target

_LONGEST_GAP = 120  # frames; a longer jump in the numbers is a tracker that was stopped, and is cut short
_PATIENCE = 10  # unreadable frames before the first good one
_PAUSE = 1.0  # seconds
_STRIDES = ((30, 15), (2, 3), (0, 1))  # With this many frames waiting, solve one in so many.


@dataclass(frozen=True, eq=False)
class Shown:
    """A pose, its frame counted from the first that came, the joints driven so far and the notes so far."""

    frame: int
    motion: Motion
    bones: frozenset[str]
    notes: tuple[str, ...]


@dataclass
class _Tally:
    frames: int = 0
    missing: int = 0
    hurried: int = 0
    in_a_row: int = 0
    came_at: float = -np.inf
    timed: int = 0
    seconds: float = 0.0
    faults: list[str] = field(default_factory=list)

    def time_arrival(self) -> None:
        now = time.monotonic()
        if now - self.came_at < _PAUSE:
            self.timed, self.seconds = self.timed + 1, self.seconds + now - self.came_at
        self.came_at = now

    def notes(self) -> Iterator[str]:
        if self.faults:
            yield f"{len(self.faults)} of the frames could not be read, and count as gaps. {self.faults[0]}"
        if self.missing:
            yield f"The frames' numbers skip {self.missing}; those count as gaps."
        if self.seconds > 2 * _PAUSE:
            yield f"About {self.timed / self.seconds:.0f} frames came a second; from a camera, that is the frame rate."
        if self.hurried:
            yield f"To keep up with the tracker, {self.hurried} frames were not solved, and are interpolated."


def follow(feed: Feed, options: LiveOptions, target: Target, *, sparsest: int = 1) -> Iterator[Shown]:
    """Each pose as soon as it is known. While frames wait, as few as one in `sparsest` is solved, to keep up."""
    live, tally = LiveCapture(options, target), _Tally()
    number, solved_at, has_shown = None, -np.inf, False
    for arrival in feed:
        if live.takes_settings(arrival.content):
            continue
        gap = 0 if number is None or arrival.number is None else min(max(arrival.number - number - 1, 0), _LONGEST_GAP)
        number = arrival.number if arrival.number is not None or number is None else number + 1
        tally.missing += gap
        if sparsest > 1 and not options.fps:
            tally.time_arrival()
        for left in range(gap, -1, -1):
            stride = min(next(each for least, each in _STRIDES if arrival.waiting + left >= least), sparsest)
            solve = tally.frames - solved_at >= stride
            motion = live.take(None, "", solve=solve) if left else _take(live, arrival, solve, tally)
            solved_at = tally.frames if solve else solved_at
            tally.frames += 1
            tally.hurried += has_shown and not solve
            if motion is not None:
                has_shown = True
                yield Shown(tally.frames - 1 - live.delay, motion, live.bones, (*live.notes, *tally.notes()))
    last = live.finish()
    for frame, motion in enumerate(last, start=tally.frames - len(last)):
        yield Shown(frame, motion, live.bones, (*live.notes, *tally.notes()))
    if not has_shown and not last:
        who = "Nobody" if target.takes_body else "No hand"
        unseen = f"{who} was in view in the {tally.frames} frames from {feed.name}; check that the tracker finds one."
        raise MotionwrightError(tally.faults[0] if tally.faults else unseen if tally.frames else feed.silence())


def send_poses(
    feed: Feed,
    options: LiveOptions,
    target: Target,
    send: Callable[[Shown], None],
    sparsest: int,
    progress: Progress = silent,
) -> None:
    """`follow`, as a task for the child process."""
    progress(0.0, "Waiting for keypoints")
    for shown in follow(feed, options, target, sparsest=sparsest):
        send(shown)


def _take(live: LiveCapture, arrival: Arrival, solve: bool, tally: _Tally) -> Motion | None:
    try:
        if arrival.content is None:
            raise MotionwrightError(f"{arrival.name} is cut off or is not JSON; have the tracker write whole frames.")
        motion = live.take(arrival.content, arrival.name, solve=solve)
    except MotionwrightError as error:
        tally.faults.append(tally.faults[0] if tally.faults else str(error))
        tally.in_a_row += 1
        if tally.in_a_row >= _PATIENCE and not live.has_started:
            raise
        return live.take(None, "", solve=solve)
    tally.in_a_row = 0
    return motion
