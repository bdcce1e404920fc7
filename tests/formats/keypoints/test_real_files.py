"""Files from real trackers, in the shared folder."""

import numpy as np
import pytest

from motionwright.formats.keypoints import read_footage
from motionwright.formats.video.header import read_video_header
from motionwright.motion.errors import MotionwrightError


@pytest.mark.parametrize(
    ("path", "layout", "frames", "people"),
    [
        ("openpose/mobile_gaitlab", "BODY_25", 401, 1),
        ("openpose/crowd_fall_down", "BODY_25", 200, 10),
        ("openpose/pose_trainer_old_key/bicep_good_1", "COCO_18", 114, 1),
        ("alphapose/choreoai_duet", "HYBRIK_29", 297, 2),
        ("mmpose/inferencer_mdc/predictions/walk2.json", "WHOLEBODY_133", 119, 1),
        ("mediapipe/athlete_json", "MEDIAPIPE_33", 877, 1),
        ("mediapipe/biomech_wide_csv", "MEDIAPIPE_33", 176, 1),
        ("videopose3d/filipkro/data_2d_custom_myvideos.npz", "COCO_17", 60, 1),
        ("sports2d/wimpouw/p1_sample60_cam1", "named points", 780, 1),
        ("smpl/gvhmr_tennis/preprocess/vitpose.pt", "COCO_17", 312, 1),
    ],
)
def test_sequences(shared, path, layout, frames, people):
    footage = read_footage(shared / "real" / path, person="all")
    assert (footage.layout, len(footage.people[0]), len(footage.people)) == (layout, frames, people)


@pytest.mark.parametrize("camera", ["cam01_json", "cam02_json"])
def test_the_subject_is_found_among_bystanders(shared, camera):
    raw, subject = (
        read_footage(shared / "real/gt3d/pose2sim_single" / kind / camera) for kind in ("pose", "pose-associated")
    )
    assert raw.layout == "BODY_25B"
    seen = subject.people[0].confidence > 0
    np.testing.assert_array_equal(raw.people[0].pixels[seen], subject.people[0].pixels[seen])


def test_repaired_legs_alternate(shared):
    ankles = read_footage(shared / "real/openpose/mobile_gaitlab").people[0].select(("left_ankle", "right_ankle"))
    lead = ankles.pixels[:, 0, 0] - ankles.pixels[:, 1, 0]
    # The frames on which the legs are furthest apart. The detector swapped them at 78, and merged them at 110 and 249.
    assert np.sign(lead[[32, 47, 62, 78, 94, 108, 122, 223, 239, 255]]).tolist() == [1, -1, 1, -1, 1, -1, 1, -1, 1, -1]


def test_stills(shared):
    with pytest.raises(MotionwrightError, match="unrelated"):
        read_footage(shared / "real/coco/cocoapi_results")


def test_video(shared):
    header = read_video_header(shared / "real/video/handpose3d/media/cam0_test.mp4")
    assert (header.size, header.fps, header.frames) == ((720, 720), 30, 378)
