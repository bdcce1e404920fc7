"""Record from keypoints as they arrive, in a folder or on standard input."""

import argparse
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..formats.keypoints.feeds.feed import Feed
from ..formats.keypoints.feeds.folder import FolderFeed
from ..formats.keypoints.feeds.stream import StreamFeed
from ..jobs.live.options import IDLE, SIDE, LiveOptions
from ..jobs.live.recording import Recording
from ..jobs.live.session import Shown, follow, send_poses
from ..jobs.live.target import Target
from ..motion.errors import MotionwrightError
from .files.output import check_output, write_motions
from .shared.arguments import add_output
from .shared.child import needs_child, sent_by_child
from .shared.flags import add_flags, options_from
from .shared.result import Result, written
from .shared.targets import load_target
from .shared.terminal import on_interrupt, show_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source", metavar="FOLDER|-", help="the folder that a tracker is writing, or - for a JSON line a frame on stdin"
    )
    add_output(parser)
    add("--rig", type=Path, metavar="FILE", help="your character, or a hand-like rig, in place of the mannequin")
    add("--skip-existing", action="store_true", help="pass over the files that are in the folder already")
    add_flags(parser, SIDE, IDLE, LiveOptions)


def run(
    source: str,
    output: Path,
    *,
    rig: Path | None,
    side: str | None,
    idle: float | None,
    skip_existing: bool,
    **flags: Any,
) -> Result:
    check_output(output)
    options = options_from(LiveOptions, flags)
    feed = _feed(source, idle, skip_existing)
    driven = load_target(rig, output, side) if rig else None
    recording, faults = Recording(), []
    with on_interrupt(lambda *_: feed.stop()):  # Ctrl-C ends the take, and is no failure.
        _show("Waiting for somebody")
        try:
            for shown in _poses(feed, options, driven.target if driven else Target()):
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
    notes = driven.write(output, result, "Live") if driven else []
    if not driven:
        write_motions(output, [result.motion])
    return written([*result.notes, *notes, *faults], [output], len(result.motion), result.motion.fps)


def _feed(source: str, idle: float | None, skip_existing: bool) -> Feed:
    if source != "-":
        return FolderFeed(Path(source), idle, skip_existing)
    if os.isatty(0):
        raise MotionwrightError("Nothing is piped in; run `tracker | motionwright live - -o OUT`, or name a folder.")
    return StreamFeed(idle=idle)


def _poses(feed: Feed, options: LiveOptions, target: Target) -> Iterator[Shown]:
    if not needs_child(physics=options.physics):
        return follow(feed, options, target)
    task = partial(send_poses, feed, options, target, sparsest=1)
    return sent_by_child(task, lambda: feed.is_stopped, shares_stdin=isinstance(feed, StreamFeed))


def _show(step: str) -> None:
    show_line(f"{step}. Ctrl-C to stop")
