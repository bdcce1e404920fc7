"""Bad input gives a right result, or one line that names the cause."""

import contextlib

import numpy as np
import pytest

from motionwright.formats.keypoints import read_footage
from motionwright.motion.errors import MotionwrightError


def refusal(path, **options):
    with pytest.raises(MotionwrightError) as error:
        read_footage(path, **options)
    assert "\n" not in str(error.value)
    return str(error.value)


def entries(poses, frames):
    return [{"image_id": int(frame), "keypoints": pose.ravel()} for frame, pose in zip(frames, poses, strict=True)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n", "empty"),
        ('{"people": [{"pose_keypoints_2d": [1.5, 2', "cut off"),
        ('{"people": oops, "more": "and so on"}', "not valid JSON at line 1"),
        ("[" * 100_000, "nesting"),
        ({"people": []}, "Nobody"),
        ([], "Nobody"),
        ([{"frame": 0, "keypoints": []}], "Nobody"),
        ({"people": [{"pose_keypoints_2d": [0] * 75}]}, "Nobody"),
        ({"people": [{"pose_keypoints_2d": ["a"] * 75}]}, "not numbers"),
        ({"people": [{"pose_keypoints_2d": [9] * 57}]}, "19 points"),
        ({"name": "a package", "version": 3}, "no keypoints"),
        ("name,price\napple,3\n", "no keypoints"),
        ("scorer,a,a\nbodyparts,tail,tail\ncoords,x,y\n0,50,60\n", "names"),
        ("frame,nose_x,nose_y\n", "no rows"),
        ("HIERARCHY\nROOT Hips", "3D motion"),
        (b"\x00\x00\x00\x18ftypisom", "video"),
        (b"\x89PNG\r\n", "picture"),
        (b"\x89HDF\r\n", "CSV"),
        (b"PK\x03\x04 and no more", "damaged"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_wrong_files(save, content, cause):
    assert cause in refusal(save("a.json", content))


def test_missing_path_and_empty_folder(tmp_path):
    assert "does not exist" in refusal(tmp_path / "a1.json")
    assert "no keypoint file" in refusal(tmp_path)


def test_one_frame(shot, save_openpose):
    assert len(read_footage(save_openpose(shot.points("BODY_25")[:1])[0]).people[0]) == 1


def test_nan_and_infinity_are_unseen(shot, save_openpose):
    points = shot.points("BODY_25")
    points[2], points[3, :, 0], points[4, :, 2], points[5, :, 1] = np.nan, np.inf, np.nan, 1e300
    shot.check(read_footage(save_openpose(points)[0]), "BODY_25", gaps=[2, 3, 4, 5])


def test_strays_and_damaged_frames(shot, save, save_openpose):
    files = save_openpose(shot.points("BODY_25"))
    for stray in ("notes.txt", "config.json", "._clip_000000000001_keypoints.json", "log1.txt", "log2.txt", "a.png"):
        save(f"take/{stray}", {"a": 1})
    save("take/clip_000000000003_keypoints (copy).json", files[3].read_text())
    files[0].write_text(files[0].read_text()[:99])
    files[8].unlink()
    for path in (files[0], files[0].parent):
        footage = read_footage(path)
        shot.check(footage, "BODY_25", gaps=[0, 8])
        assert files[0].name in footage.notes[0]


def test_two_sequences_in_a_folder(shot, save_openpose):
    files = save_openpose(shot.points("BODY_25"), name="cam1_{:04}.json")
    save_openpose(shot.moved(200).points("BODY_25"), name="cam2_{:04}.json")
    assert "several takes" in refusal(files[0].parent)
    shot.check(read_footage(files[0]), "BODY_25")


def test_numbered_takes_are_not_frames(shot, save):
    files = [save(f"walk{take}.json", entries(shot.points("COCO_17"), range(20))) for take in range(3)]
    shot.check(read_footage(files[1]), "COCO_17")
    assert "several takes" in refusal(files[0].parent)
    files[0].write_text("[{")
    assert "cut off" in refusal(files[0])


def test_a_cut_off_table_keeps_its_whole_rows(shot, save, save_table):
    text = save_table("a.csv", shot.points("COCO_17").reshape(20, -1)).read_text()
    footage = read_footage(save("a.csv", text[:-200]))
    assert len(footage.people[0]) == 19
    assert "cut off" in footage.notes[0]


@pytest.mark.parametrize("step", [1, 50_000])
def test_unrelated_stills(shot, save, step):
    rng = np.random.default_rng(0)
    stills = [shot.moved(rng.uniform(-400, 400), rng.uniform(0.3, 1.3)).points("COCO_17")[0] for _ in range(20)]
    assert "unrelated" in refusal(save("a.json", entries(stills, np.arange(20) * step)))


def test_limits(shot, save):
    points = shot.points("COCO_17")
    assert "2 hours" in refusal(save("a.json", entries(points[:2], [0, 10**12])))
    assert "2 hours" in refusal(save("a.json", entries(points[:2], [0, 220_000])))
    assert "limit of 100" in refusal(save("a.json", entries([points[0]] * 101, [0] * 101)))


def test_options(shot, save_openpose):
    path = save_openpose(shot.points("BODY_25"))[0]
    assert read_footage(path, layout="body25-b").layout == "BODY_25B"
    assert "BODY_25 or BODY_25B" in refusal(path, layout="coco")
    assert "HALPE_26" in refusal(path, layout="octopus")
    assert "only person 0" in refusal(path, person=1)
    assert "rate" in refusal(path, fps=0)
    assert "width" in refusal(path, size=(0, 5))


def test_damage_anywhere_never_crashes(shot, save, save_table, tmp_path):
    points = shot.points("COCO_17")[:4].round(1)
    np.savez(tmp_path / "c.npz", positions_2d={"a": {"custom": [points]}})
    headings = ["frame", *(f"{axis}{point}" for point in range(17) for axis in "xyv")]
    table = save_table("b.csv", [headings, *([i, *pose.ravel()] for i, pose in enumerate(points))])
    rng = np.random.default_rng(0)
    for path in (save("a.json", entries(points, range(4))), table, tmp_path / "c.npz"):
        whole = path.read_bytes()
        for start in rng.integers(len(whole), size=40):
            path.write_bytes(whole[:start] + whole[start + rng.choice([1, 9, 10**6]) :])
            with contextlib.suppress(MotionwrightError):
                assert np.isfinite(read_footage(path).people[0].pixels).all()
