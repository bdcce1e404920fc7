"""The picture's size and rate, and its edges."""

import struct

import numpy as np
import pytest

from motionwright.formats.keypoints import read_footage
from motionwright.formats.video.header import VideoHeader, read_video_header


def test_mp4_header(save, mp4):
    assert read_video_header(save("a.mp4", mp4((1920, 1080), 90))) == VideoHeader((1920, 1080), 30000 / 1001, 90)
    assert read_video_header(save("a.mov", mp4((1920, 1080), 90, turned=True))).size == (1080, 1920)
    for length in (0, 20, 150, 300):
        assert read_video_header(save("a.mp4", mp4((1920, 1080), 90)[:length])) is None


@pytest.mark.parametrize(
    ("container", "codec"), [("MPEG4", "H264"), ("QUICKTIME", "MPEG4"), ("AVI", "MPEG4"), ("MKV", "H264")]
)
def test_headers_that_ffmpeg_wrote(bpy, tmp_path, container, codec):
    scene = bpy.context.scene
    strips = scene.sequence_editor_create()
    strips = strips.strips if hasattr(strips, "strips") else strips.sequences
    length = {"length": 6} if bpy.app.version >= (5, 0) else {"frame_end": 7}
    strips.new_effect("colour", "COLOR", 1, 1, **length)
    render = scene.render
    scene.frame_end, render.resolution_x, render.resolution_y, render.fps = 6, 64, 48, 25
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format, render.ffmpeg.format, render.ffmpeg.codec = "FFMPEG", container, codec
    render.filepath = str(tmp_path / "clip")
    bpy.ops.render.render(animation=True)
    assert read_video_header(next(tmp_path.iterdir())) == VideoHeader((64, 48), 25, 6)


def test_a_rate_of_zero_is_no_header(save):
    assert (
        read_video_header(save("a.avi", b"RIFF....AVI avih" + struct.pack("<14I", *[9] * 14) + b"vids" + bytes(40)))
        is None
    )


@pytest.mark.parametrize("video", ["videos/cam1.mp4", "pose/cam1.MOV", "pose/cam1_json/anything.mp4"])
def test_the_video_beside_gives_size_and_rate(shot, save, save_openpose, mp4, video):
    folder = save_openpose(shot.points("BODY_25"), name="pose/cam1_json/{}.json")[0].parent
    save("videos/cam12.mp4", mp4((4000, 3000), 20))
    path = save(video, mp4((1400, 800), 20, (50, 1)))
    footage = read_footage(folder)
    assert (footage.size, footage.fps, footage.video, footage.notes) == ((1400, 800), 50, path, ())
    footage = read_footage(folder, fps=24, size=(1300, 700))
    assert (footage.size, footage.fps) == ((1300, 700), 24)


def test_an_unrelated_video_is_ignored_and_guesses_are_stated(shot, save, save_openpose, mp4):
    save("take/holiday.mp4", mp4((1400, 800), 500))
    footage = read_footage(save_openpose(shot.points("BODY_25"))[0])
    assert (footage.size, footage.fps, footage.video) == ((1280, 720), 30, None)
    assert "guessed 1280x720" in footage.notes[0]
    assert "guessed 30 fps" in footage.notes[1]


def test_a_size_on_its_side_is_turned(shot, save, save_openpose, mp4):
    save("take/clip.mp4", mp4((720, 1280), 20))
    assert read_footage(save_openpose(shot.moved(400).points("BODY_25"))[0]).size == (1280, 720)


@pytest.mark.parametrize("size", [(1920, 1080), (1080, 1920), (1440, 1080), (1080, 1080)])
def test_the_shape_of_the_picture_comes_from_the_body(shot, save, size):
    points = shot.points("MEDIAPIPE_33")
    points[..., :2] /= size
    assert read_footage(save("a.json", points)).size == size


def test_joints_piled_on_the_edge_are_unseen(shot, save):
    points = shot.points("COCO_17")
    bottom = int(points[:, 11:13, 1].max()) + 30
    points[..., 1] = np.minimum(points[..., 1], bottom - 2)
    person = read_footage(save("a.json", points), size=(1280, bottom)).people[0]
    assert person.confidence[:, :13].all()
    assert not person.confidence[:, 13:].any()
