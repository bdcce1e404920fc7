import json

import numpy as np
import pytest

from motionwright import read_footage
from motionwright.commands import cli
from motionwright.formats.keypoints.detections import Detections
from motionwright.formats.keypoints.layouts import HANDS, LAYOUTS
from motionwright.formats.keypoints.saved import write_keypoints
from motionwright.formats.keypoints.sources import read_source
from motionwright.formats.video.decoding import open_video
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.footage.keypoints import BODY_POINTS, Keypoints
from motionwright.scripts.sample import CAMERA, sample_motion
from motionwright.scripts.sample_video import write_video


@pytest.fixture
def found(tmp_path):
    motion = sample_motion()
    pixels = CAMERA.project(landmark_positions(motion.positions(), motion.world_rotations()))[60:72] / 3
    body = Keypoints(BODY_POINTS, pixels, np.full(pixels.shape[:2], 0.9)).select(LAYOUTS["MEDIAPIPE_33"] + HANDS)
    values = np.dstack([body.pixels, -body.confidence, body.confidence]).astype(np.float32).round(2)
    values[body.confidence == 0] = np.nan
    video = write_video(tmp_path / "clip.mp4", np.zeros((12, 360, 640, 3), np.uint8), 25)
    facts = {"has_hands": True, "size": (640, 360), "fps": 25.0, "video_name": str(video)}
    return Detections(np.arange(12), values, np.full(12, 3), (0, 11), **facts)


def test_what_is_saved_reads_back_and_finds_its_video_after_a_move(found, tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    write_keypoints(tmp_path / "a" / "b" / "take.json", found)
    back = read_source(tmp_path / "a" / "b" / "take.json", None)
    np.testing.assert_array_equal(back.values, found.values)
    assert (back.frames.tolist(), back.ids[0], back.span, back.size, back.fps) == (
        [*range(12)],
        3,
        (0, 11),
        (640, 360),
        25,
    )
    moved = (tmp_path / "a" / "b" / "take.json").rename(tmp_path / "take.json")
    assert read_footage(moved).video == tmp_path / "clip.mp4"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "Update Motionwright"),
        ({"frames": 5}, "outside its 5 frames"),
        ({"poses": []}, "Nobody"),
        ({"poses": [{"frame": 0, "body": [[1, 2]]}]}, "incomplete"),
    ],
)
def test_a_file_that_cannot_be_right_is_refused(found, tmp_path, change, cause):
    path = tmp_path / "take.json"
    write_keypoints(path, found)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(MotionwrightError, match=cause):
        read_footage(path)


def test_the_overlay_has_left_in_orange_and_right_in_blue_on_every_frame(found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_keypoints(tmp_path / "take.json", found)
    assert cli.main(["capture", "take.json", "-o", "a.bvh", "--no-physics", "--overlay", "check.mp4"]) == 0
    video = open_video(tmp_path / "check.mp4")
    assert (video.fps, video.frame_count, video.display.size) == (25, 12, (640, 360))
    for picture, points in zip(video.pictures(), found.values, strict=True):
        left, right = (picture.shown((640, 360))[round(y), round(x)].astype(int) for x, y in points[[15, 16], :2])
        assert left[0] > left[2] + 50
        assert right[2] > right[0] + 50

    footage = (tmp_path / "clip.mp4").read_bytes()
    assert cli.main(["capture", "take.json", "-o", "b.bvh", "--no-physics", "--overlay", "clip.mp4"]) == 1
    assert (tmp_path / "clip.mp4").read_bytes() == footage
