"""Folders and streams, and what following them makes of their faults."""

import json
import os
import threading
from itertools import islice

import numpy as np
import pytest

from motionwright.formats.keypoints.feeds.feed import Arrival, Feed
from motionwright.formats.keypoints.feeds.folder import FolderFeed
from motionwright.formats.keypoints.feeds.stream import StreamFeed
from motionwright.jobs.live.options import LiveOptions
from motionwright.jobs.live.recording import Recording
from motionwright.jobs.live.session import follow
from motionwright.jobs.live.target import Target
from motionwright.motion.body import metrics
from motionwright.motion.body.smpl import FEET, LIMB_JOINTS
from motionwright.motion.errors import MotionwrightError


def contents(arrivals, count=None):
    return [arrival.content for arrival in islice(arrivals, count)]


def record(feed, **keywords):
    recording = Recording()
    for shown in follow(feed, LiveOptions(fps=30, size=(1920, 1080)), Target(), **keywords):
        recording.add(shown)
    return recording.result()


def streamed(tmp_path, data):
    (tmp_path / "stream").write_bytes(data)
    with (tmp_path / "stream").open("rb") as file:
        return list(StreamFeed(file.fileno()))


def test_numbering_starts_anywhere_and_other_files_are_passed_over(write):
    folder = write([[1], [2], [3]], first=998)
    write([[5]], first=1007)
    for name in ("notes.txt", "settings.json", ".cam2_000000001001_keypoints.json", "cam2_000000001001_rendered.png"):
        (folder / name).write_text("[0]")
    assert [(each.number, each.content) for each in FolderFeed(folder, idle=0.3)] == [
        *((998, [1]), (999, [2]), (1000, [3]), (1007, [5]))
    ]


def test_a_half_written_file_is_waited_for_and_an_abandoned_one_is_a_gap(write):
    feed = iter(FolderFeed(write([]), idle=20))
    write([[0], "[1, "])
    assert contents(feed, 1) == [[0]]
    threading.Timer(0.1, write, ([[1, 1], "", [3]], 1)).start()
    assert contents(feed, 3) == [[1, 1], None, [3]]


def test_old_files_can_be_skipped_and_a_tracker_that_starts_again_writes_over_them(write):
    folder = write([["old"]] * 5)
    for path in folder.iterdir():
        os.utime(path, (1, 1))
    feed = FolderFeed(folder, idle=0.3, skip_existing=True)
    write([["new"]] * 2)
    assert contents(feed) == [["new"]] * 2


def test_a_folder_says_how_far_behind_its_reader_is(write):
    feed = FolderFeed(write([]), idle=0.01)
    write([[]] * 40)
    waiting = [each.waiting for each in feed]
    assert (waiting[0], waiting[20], waiting[-1]) == (30, 2, 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_stream_may_chatter_break_off_and_spread_over_lines(tmp_path, encoding):
    text = '[INFO] Starting\r\n\r\n{"frame": 7}\n{"a": [1,\n{"b": 2}{"c": 3}\n{\n "d": 4\n}\n[12:00] tick\n[]\n{"e":'
    arrivals = streamed(tmp_path, text.encode(encoding))
    assert contents(arrivals) == [{"frame": 7}, None, {"b": 2}, {"c": 3}, {"d": 4}, [], None]
    assert (arrivals[0].number, arrivals[1].name) == (7, "line 4")


def test_a_line_comes_out_as_soon_as_it_is_whole():
    reading, writing = os.pipe()
    feed = iter(StreamFeed(reading, idle=20))
    os.write(writing, b'{"a": 1}\n{"b"')
    assert contents(feed, 1) == [{"a": 1}]
    os.write(writing, b": 2}\n")
    assert contents(feed, 1) == [{"b": 2}]
    os.close(writing)
    assert contents(feed) == []
    os.close(reading)


class Listed(Feed):
    def __init__(self, arrivals):
        super().__init__()
        self._arrivals = lambda: iter(arrivals)


def test_a_take_has_every_frame_whatever_was_lost(frames, handed_frames, truth):
    stream = [{"people": []}] * 4 + frames[4:20] + handed_frames[20:40]
    stream[10] = None
    result = record(Listed([Arrival(each, f"line {n}", 500 + n) for n, each in enumerate(stream) if n not in (14, 15)]))
    assert (len(result.motion), len(result.motion.skeleton)) == (40, 52)
    assert metrics.pa_mpjpe(result.motion.positions()[4:, LIMB_JOINTS], truth.positions()[4:40, LIMB_JOINTS]) < 50
    assert "line 10 is cut off" in " ".join(result.notes)
    assert "skip 2" in " ".join(result.notes)


def test_a_take_keeps_the_footsteps_that_were_shown_while_the_proportions_were_learnt(frames):
    recording, poses = Recording(), []
    for shown in follow(
        Listed([Arrival(each, "") for each in frames[:45]]), LiveOptions(fps=30, size=(1920, 1080)), Target()
    ):
        recording.add(shown)
        poses.append(shown.motion)
    take = recording.result().motion
    assert np.abs(poses[0].skeleton.offsets - take.skeleton.offsets).max() > 0.003
    shown_feet = np.concatenate([pose.positions()[:, FEET] for pose in poses])
    slips = np.diff(take.positions()[:, FEET] - shown_feet, axis=0)[
        np.minimum(take.contacts[1:], take.contacts[:-1]) > 0.8
    ]
    assert np.abs(slips).max() < 0.001


def test_frames_are_passed_over_only_to_keep_up(frames, truth):
    arrivals = [Arrival(each, "", waiting=5) for each in frames[:40]]
    result = record(Listed(arrivals), sparsest=15)
    assert len(result.motion) == 40
    assert "24 frames were not solved" in " ".join(result.notes)
    assert metrics.pa_mpjpe(result.motion.positions()[:, LIMB_JOINTS], truth.positions()[:40, LIMB_JOINTS]) < 50
    rushed = record(Listed([Arrival(each, "", waiting=99) for each in frames]), sparsest=15).motion
    travel = [np.linalg.norm(each.root_positions[-1] - each.root_positions[0]) for each in (rushed, truth)]
    assert travel[0] == pytest.approx(travel[1], rel=0.25)
    assert "not solved" not in " ".join(record(Listed(arrivals[:8])).notes)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ([], "No numbered JSON file came"),
        ([{"people": []}] * 5, "Nobody was in view in the 5 frames"),
        ([json.dumps({"colour": "red"})] * 12, "holds no keypoints"),
        ([np.full((9, 3), 40).tolist()] * 2, "9 points"),
    ],
)
def test_a_folder_without_a_person_says_so(write, written, message):
    with pytest.raises(MotionwrightError, match=message):
        record(FolderFeed(write(written), idle=0.01))
