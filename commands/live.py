"""Record from keypoints as they arrive, in a folder or on standard input."""

import argparse
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from ..formats.keypoints import LAYOUT_NAMES
from ..formats.keypoints.feeds.feed import Feed
from ..formats.keypoints.feeds.folder import FolderFeed
from ..formats.keypoints.feeds.stream import StreamFeed
from ..jobs.live.options import LiveOptions
from ..jobs.live.recording import Recording
from ..jobs.live.session import Shown, follow, send_poses
from ..jobs.live.target import Target
from ..motion.errors import MotionwrightError
from .files.output import check_output, write_motions
from .shared.arguments import add_models, add_output, picture_size, positive, print_notes
from .shared.child import needs_child, sent_by_child
from .shared.targets import add_side, load_target
from .shared.terminal import show_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="FOLDER|-", help="the folder that a tracker is writing, or - for a JSON line a frame on stdin")
    add_output(parser)
    add("--rig", type=Path, metavar="FILE", help="your character, or a hand-like rig, in place of the mannequin")
    add_side(parser)
    add("--idle", type=positive, metavar="S", help="stop when no frame has come for S seconds (default: on Ctrl-C)")
    add("--skip-existing", action="store_true", help="pass over the files that are in the folder already")
    add("--fps", type=positive, metavar="F", help="the tracker's rate (default: what the stream states, or 30)")
    add("--size", type=picture_size, metavar="WxH", help="of the picture (default: what the stream states, or a guess)")
    add("--focal", type=positive, metavar="PX", help="in pixels (default: a usual one)")
    add("--layout", metavar="NAME", help=f"one of {', '.join(LAYOUT_NAMES)} (default: inferred)")
    add("--height", type=positive, metavar="M", default=LiveOptions.height, help="the person's (default: %(default)s)")
    add("--physics", action="store_true", help="record a simulated body that follows the keypoints")
    add_models(parser)


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output
    check_output(output)
    feed = _feed(arguments)
    rig = arguments.rig and load_target(arguments.rig, output, arguments.side)
    names = ("fps", "size", "focal", "layout", "height", "physics", "models")
    options = LiveOptions(**{name: getattr(arguments, name) for name in names})
    recording, faults = Recording(), []
    with _stopped_by_signals(feed):
        _show("Waiting for somebody")
        try:
            for shown in _poses(feed, options, rig.target if rig else Target()):
                recording.add(shown)
                _show(f"Recording frame {shown.frame}")
                if recording.is_full:
                    break
        except MotionwrightError as error:  # a performance cannot be repeated, so what there is of it is kept
            if recording.last is None:
                raise
            faults.append(str(error))
    if recording.last is None:
        raise MotionwrightError(f"Stopped before {feed.name} showed anybody; check that the tracker is running.")
    result = recording.result()
    notes = rig.write(output, result, "Live") if rig else []
    if not rig:
        write_motions(output, [result.motion])
    wrote = f"Wrote {output}: {len(result.motion)} frames at {result.motion.fps:.5g} fps."
    print_notes([*result.notes, *notes, *faults, wrote])


def _feed(arguments: argparse.Namespace) -> Feed:
    if arguments.input != "-":
        return FolderFeed(Path(arguments.input), arguments.idle, arguments.skip_existing)
    if os.isatty(0):
        raise MotionwrightError("Nothing is piped in; run `tracker | motionwright live - -o OUT`, or name a folder.")
    return StreamFeed(idle=arguments.idle)


def _poses(feed: Feed, options: LiveOptions, target: Target) -> Iterator[Shown]:
    if not needs_child(physics=options.physics):
        return follow(feed, options, target)
    task = partial(send_poses, feed, options, target, sparsest=1)
    return sent_by_child(task, lambda: feed.is_stopped, shares_stdin=isinstance(feed, StreamFeed))


def _show(step: str) -> None:
    show_line(f"{step}. Ctrl-C to stop")


@contextmanager
def _stopped_by_signals(feed: Feed) -> Iterator[None]:
    """Ctrl-C ends the take, and is no failure."""
    before = {}
    with suppress(ValueError):  # only the main thread gets signals
        before = {each: signal.signal(each, lambda *_: feed.stop()) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
