import wave

import av
import numpy as np
import pytest

from motionwright.formats.video.decoding import open_video
from motionwright.formats.video.header import is_video, read_video_header
from motionwright.formats.video.pictures import Crop
from motionwright.motion.errors import MotionwrightError
from motionwright.scripts.sample_video import write_video

STEADY = np.arange(30) / 30


def told_seconds(picture):
    return (picture.shown(picture.size)[50, 40, 1] - 20.0) / 100


def noise(count):
    return np.random.default_rng(0).integers(0, 255, (count, 64, 64, 3), np.uint8)


@pytest.mark.parametrize(
    ("name", "codec", "fps"),
    [
        ("a.mp4", "libx264", 30000 / 1001),
        ("a.mkv", "libx264", 30000 / 1001),
        ("a.avi", "libx264", 25),
        ("a.mts", "libx264", 50),
        ("\u821e 100%.MOV", "mpeg4", 24),
        ("a.webm", "libvpx", 60),
        ("a.wmv", "wmv2", 30),
        ("a.flv", "flv", 30),
    ],
)
def test_a_steady_video_keeps_its_rate_and_every_frame(tmp_path, clocks, name, codec, fps):
    video = open_video(write_video(tmp_path / name, clocks(STEADY), fps, codec=codec))
    assert (video.fps, video.frame_count, video.is_steady) == (pytest.approx(fps), 30, True)
    pictures = list(video.pictures())
    assert [picture.frame for picture in pictures] == list(range(30))
    assert list(map(told_seconds, pictures)) == pytest.approx(STEADY.tolist(), abs=0.025 if "264" in codec else 0.06)


@pytest.mark.parametrize(
    "seconds",
    [
        np.delete(STEADY, range(5, 20, 2)),
        np.r_[STEADY[:20], np.arange(40, 59) / 60],
        STEADY + np.random.default_rng(0).uniform(0, 0.012, 30) * (np.arange(30) % 29 > 0),
    ],
    ids=["dropped", "faster", "shaky"],
)
def test_pictures_at_a_varying_rate_keep_their_times(tmp_path, clocks, seconds):
    video = open_video(write_video(tmp_path / "a.mp4", clocks(seconds), seconds=5 + seconds))
    assert (video.fps, video.frame_count, video.is_steady) == (pytest.approx(30, rel=0.03), 30, False)
    assert [picture.frame / video.fps for picture in video.pictures()] == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_a_phone_s_video_is_upright_in_pictures_and_crops(tmp_path, clocks, turns, mirrored):
    path = write_video(tmp_path / "a.mp4", clocks(STEADY[:3]), turns=turns, mirrored=mirrored)
    picture = next(open_video(path).pictures())
    assert picture.size == read_video_header(path).size == (64, 96)
    assert mirrored or read_video_header(path).turns == -turns % 4
    assert np.argwhere(picture.shown((32, 48))[..., 0] > 140).max(axis=0).tolist() == [7, 7]
    red = picture.crop(Crop(np.array([16.0, 24.0]), np.array([0.0, 32.0])), 32)[0] > 0.55
    assert np.argwhere(red).max(axis=0).tolist() == [7, 15]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("down", [(0, 40), (30, -20), (-90, 110)])
def test_a_crop_shows_the_places_that_it_says(tmp_path, down, mirrored):
    y, x = np.indices((250, 250))
    ramps = np.dstack([x, y, 0 * x + 128]).astype(np.uint8)
    picture = next(open_video(write_video(tmp_path / "a.mov", [ramps] * 2, codec="mpeg4")).pictures())
    crop, steps = Crop(np.array([120.0, 130.0]), np.array(down, float), mirrored), (np.arange(32) + 0.5) / 32 - 0.5
    places = crop.to_picture(np.stack(np.meshgrid(steps, steps), axis=-1))
    assert np.abs(255 * picture.crop(crop, 32)[:2].transpose(1, 2, 0) + 0.5 - places).mean() < 2.5
    beyond = Crop(np.array([400.0, 100.0]), np.array([0.0, 50.0]))
    assert picture.crop(beyond, 8)[0].min() > 0.9
    assert picture.crop(beyond, 8, black_outside=True).max() == 0


@pytest.mark.parametrize(
    ("name", "streamable"), [("a.mp4", False), ("a.mp4", True), ("a.mkv", False), ("a.avi", False), ("a.flv", False)]
)
@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_cut_off_video_says_so(tmp_path, name, streamable, share):
    path = write_video(tmp_path / name, noise(90), streamable=streamable)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(MotionwrightError, match="is cut off"):
        open_video(path)


def test_a_download_that_stopped_in_a_file_of_full_size_says_so(tmp_path):
    path = write_video(tmp_path / "a.mp4", noise(40), streamable=True)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2].ljust(len(whole), b"\0"))
    with pytest.raises(MotionwrightError, match="damaged or cut off"):
        list(open_video(path).pictures())


def test_a_camera_s_own_data_after_the_end_is_no_fault(tmp_path):
    path = write_video(tmp_path / "a.mp4", noise(5))
    path.write_bytes(path.read_bytes() + b"Image_UTC_Data1700000000000SEFT")
    assert len(list(open_video(path).pictures())) == 5


def test_what_is_no_video_says_so(tmp_path):
    path = tmp_path / "a.mp4"
    write_video(tmp_path / "b.ts", noise(5))
    still = av.CodecContext.create("png", "w")
    still.width, still.height, still.pix_fmt = 64, 64, "rgb24"
    (png,) = still.encode(av.VideoFrame.from_ndarray(noise(1)[0], "rgb24"))
    for content in (b"Some words.\n" * 999, noise(1).tobytes(), bytes(png), b"ffconcat version 1.0\nfile b.ts\n"):
        path.write_bytes(content)
        with pytest.raises(MotionwrightError, match=r"a\.mp4 is not a video"):
            open_video(path)
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    with pytest.raises(MotionwrightError, match="is not a video"):
        open_video(path)
    with pytest.raises(MotionwrightError, match="one still picture"):
        open_video(write_video(path, noise(1)))
    with pytest.raises(MotionwrightError, match="does not exist"):
        open_video(tmp_path / "absent.mp4")


def test_a_video_is_known_by_its_content_and_is_refused_past_two_hours(tmp_path):
    assert is_video(write_video(tmp_path / "a.mp4", noise(2)).rename(tmp_path / "download"))
    with pytest.raises(MotionwrightError, match="over the limit of 2 hours"):
        open_video(write_video(tmp_path / "long.mp4", noise(3), seconds=[0, 4000, 8000]))


def test_a_tag_that_is_not_utf8_is_no_fault(tmp_path):
    path = write_video(tmp_path / "a.mp4", np.zeros((3, 16, 16, 3), np.uint8))
    data = path.read_bytes()
    assert b"VideoHandler" in data
    path.write_bytes(data.replace(b"VideoHandler", b"Vid\xe9oHandler"))
    assert open_video(path).frame_count == 3
