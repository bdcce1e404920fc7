"""From a video to animation, through the real networks."""

import numpy as np
import pytest

from motionwright.benchmarks.inputs.references import pose2sim
from motionwright.commands import cli
from motionwright.jobs.capture.detect import detect_footage
from motionwright.jobs.capture.options import DetectOptions
from motionwright.models.detection import networks
from motionwright.motion.body.landmarks import IS_LIMB_POINT
from motionwright.motion.footage.camera import Camera
from motionwright.motion.footage.keypoints import BODY_POINTS
from motionwright.scripts.sample_video import write_video

NO_HANDS = DetectOptions(hands=False)
KEPT = [0, 1, 2, 3, 5, 6, 8, 9, 10]


@pytest.fixture(scope="module")
def phone_video(real_pictures, tmp_path_factory):
    """A third of a second at half size, stored on its side, with two frames dropped."""
    pictures = real_pictures("pose2sim_single/cam04.mp4", range(0, 22, 2), (544, 960))[KEPT]
    return write_video(tmp_path_factory.mktemp("phone") / "clip.mov", pictures, seconds=np.divide(KEPT, 30), turns=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("empty.mp4 --save-keypoints k.json --overlay o.mp4", "Nobody is in view in empty.mp4"),
        ("text.mp4", "text.mp4 is not a video"),
        ("half.mp4", "half.mp4 is cut off"),
        ("empty.mp4 --height 180", "metres"),
        ("empty.mp4 --overlay empty.mp4", "would replace"),
        ("empty.mp4 --overlay o.gif", ".mp4"),
        ("empty.mp4 --save-keypoints nowhere/k.json", "nowhere"),
    ],
)
def test_a_failure_is_one_line_and_no_file(tmp_path, monkeypatch, capsys, clocks, arguments, cause):
    monkeypatch.chdir(tmp_path)
    whole = write_video(tmp_path / "empty.mp4", clocks(np.arange(6) / 30)).read_bytes()
    (tmp_path / "half.mp4").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "text.mp4").write_text("Not found")
    assert cli.main(["capture", *arguments.split(), "-o", "a.bvh", "--no-physics"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert len(list(tmp_path.iterdir())) == 3


def test_missing_networks_say_how_to_get_them(tmp_path, monkeypatch, capsys, clocks):
    monkeypatch.setattr(networks, "SHIPPED", tmp_path)
    video = write_video(tmp_path / "a.mp4", clocks([0, 1]))
    assert cli.main(["capture", str(video), "-o", str(tmp_path / "a.bvh"), "--no-physics"]) == 1
    assert "make detectors" in capsys.readouterr().err


def test_a_phone_s_video_gives_the_keypoints_that_another_tracker_found(phone_video, shared):
    footage = detect_footage(phone_video, NO_HANDS)
    assert (footage.size, footage.fps, footage.video) == ((544, 960), 30, phone_video)
    assert "rate varies" in footage.notes[0]
    theirs = [*pose2sim(shared / "real/gt3d/pose2sim_single")][3].footage.people[0].select(BODY_POINTS).pixels[
        :22:2
    ] / 2
    gaps = np.linalg.norm(footage.people[0].select(BODY_POINTS).pixels - theirs, axis=-1)[:, IS_LIMB_POINT]
    assert np.median(gaps, axis=1).max() < 0.03 * np.ptp(theirs[0, IS_LIMB_POINT, 1])


def test_saved_keypoints_give_the_same_motion_as_the_video(phone_video, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["capture", str(phone_video), "-o", "a.bvh", "--no-physics", "--save-keypoints", "k.json"]) == 0
    assert cli.main(["capture", "k.json", "-o", "b.bvh", "--no-physics"]) == 0
    text = (tmp_path / "a.bvh").read_text()
    assert text == (tmp_path / "b.bvh").read_text()
    assert "Frames: 11\n" in text
    assert "left_index1" in text


def test_two_people_stay_themselves_when_one_leaves_and_returns_on_the_other_side(real_pictures, tmp_path):
    (man,) = real_pictures("pose2sim_single/cam03.mp4", range(1), (544, 960))[:, 160:720, 200:480]
    (woman,) = real_pictures("pose2sim_multi/cam02.mp4", range(1), (544, 960))[:, 260:820, :280].copy()
    woman[:, 200:] = nobody = np.uint8(128)
    wall = np.full_like(man, nobody)
    shots = [np.hstack(each) for each in ((woman, man, wall), (wall, man, wall), (wall, man, woman))]
    video = write_video(tmp_path / "a.mp4", np.repeat(shots, (5, 8, 11), axis=0), 10)
    first, second = (each.select(("left_hip",)) for each in detect_footage(video, NO_HANDS, person="all").people)
    assert (first.confidence > 0).all()
    assert (first.pixels[:, 0, 0] // 280 == 1).all()
    assert (
        np.where(second.confidence > 0, second.pixels[..., 0] // 280, -1).ravel().tolist()
        == [0] * 5 + [-1] * 8 + [2] * 11
    )


def test_a_hand_alone_is_not_taken_for_a_head(real_pictures, tmp_path):
    pictures = real_pictures("handpose3d/media/cam1_test.mp4", range(100, 110), (720, 720))
    (hands,) = detect_footage(write_video(tmp_path / "a.mp4", pictures)).people
    assert hands.is_hands_alone
    assert (hands.select(("left_hand_0", "right_hand_0")).confidence > 0).tolist() == [[False, True]] * 10


def test_the_operator_shows_the_overlay_behind_the_camera_and_takes_drops(bpy, phone_video):
    from motionwright.operators.capture import MOTIONWRIGHT_FH_capture as handler

    assert handler.is_registered
    assert phone_video.suffix in handler.bl_file_extensions.split(";")
    given = {"filepath": str(phone_video), "hands": False, "physics": False, "save_overlay": True}
    assert bpy.ops.motionwright.capture(**given, save_keypoints=True) == {"FINISHED"}
    (background,) = bpy.context.scene.camera.data.background_images
    assert background.image.filepath == str(phone_video.with_name("clip.overlay.mp4"))
    assert phone_video.with_name("clip.keypoints.json").exists()
    assert (bpy.context.object.name, bpy.context.scene.frame_end) == ("clip", 9)


def test_the_background_keeps_time_where_blender_gives_a_varying_rate_another_figure(bpy, tmp_path, clocks):
    from motionwright.addon.scene.cameras import add_camera, show_video

    seconds, scene = np.r_[np.arange(40) / 30, np.arange(80, 119) / 60], bpy.context.scene
    scene.render.fps = 30
    camera = add_camera(bpy.context, Camera((64, 96), 90.0, np.array([1.0, 0, 0, 0]), np.zeros(3)), "Camera")
    assert show_video(scene, camera, write_video(tmp_path / "a.mp4", clocks(seconds), seconds=seconds), 30, 60)
    scene.frame_set(31)
    background = camera.data.background_images[0]
    shown = scene.frame_current - 1 + background.image_user.frame_offset
    assert background.image.frame_duration > 100
    assert shown / background.image.frame_duration == pytest.approx(0.5, abs=0.01)
    assert not bpy.data.movieclips
