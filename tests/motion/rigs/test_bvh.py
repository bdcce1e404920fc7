from dataclasses import replace

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_rigs import CONVENTIONS, make_rig
from motionwright.formats.mocap.bvh import bvh_text, read_bvh
from motionwright.formats.mocap.bvh.parsing import frame_rate
from motionwright.motion.body.upright import turned
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.motion.rigs.body import apply_change, to_body

ARM = """HIERARCHY
ROOT Base
{
  OFFSET 1 2 3
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Upper Arm {
    OFFSET 0 10 0
    CHANNELS 4 Yposition Xrotation Yrotation Zrotation
    JOINT Tip
    {
      OFFSET 10 0 0
      CHANNELS 1 Zrotation
      End Site { OFFSET 1 0 0 }
    }
  }
}
MOTION
Frames: 2
Frame Time: 0.0333333
0 0 0 0 0 0 10 0 0 0 0
100 200 300 90 0 0 20 90 0 450 -200
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "take.bvh").write_text(text, encoding=encoding)
        return read_bvh(tmp_path / "take.bvh")

    return read


def numbers(text):
    return np.loadtxt(text.partition("Frame Time:")[2].splitlines()[1:])


def by_name(motion, names):
    return motion.positions()[:, [motion.skeleton.names.index(name) for name in names]]


def test_channels_mean_what_the_format_says(read):
    motion = read(ARM).motion
    assert (motion.skeleton.names, motion.fps) == (("Base", "Upper Arm", "Tip"), 30)
    assert motion.positions()[1] == pytest.approx(np.array([[1, -3, 2], [0.8, -3, 2], [0.8, -3.1, 2]]))


def test_position_channels_that_stay_at_zero_add_to_the_offsets(read):
    text = ARM.replace("1 Zrotation", "1 Xposition").replace("-200", "0").replace("0 10 0 0 0 0", "0 0 0 0 0 0")
    assert read(text).motion.positions()[0, 2] == pytest.approx([0.1, 0, 0.1])


def test_a_file_goes_out_as_it_came_in(read):
    file = read(ARM)
    text = bvh_text(file.motion, file.layout)
    assert text.partition("MOTION")[0] == ARM.partition("MOTION")[0]
    assert np.array_equal(numbers(text), numbers(ARM))


@pytest.mark.parametrize(
    "variant",
    [
        ARM.replace("\n", "\r\n"),
        ARM.replace(".", ","),
        ARM.lower(),
        ARM.replace(" 20 ", "\n20 "),
        f"# a note\n{ARM}\n\n",
    ],
)
def test_other_spellings_read_alike(read, variant):
    assert read(variant, "utf-16").motion.positions() == pytest.approx(read(ARM).motion.positions())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("HIERARCHY", "", "no HIERARCHY"),
        ("MOTION", "", "no MOTION"),
        (" -200", "", "frame 1 has 10 numbers for 11 channels"),
        ("450", "nan", "'nan' is not a usable number"),
        ("450", "abc", "'abc' is not a number"),
        ("0.0333333", "0", "Frame Time"),
        ("1 Zrotation", "2 Zrotation", "CHANNELS of Tip"),
        ("}\nMOTION", "MOTION", "incomplete"),
        ("OFFSET 0 10", "OFSET 0 10", "'OFSET' is out of place on line 7"),
    ],
)
def test_damage_is_named(read, old, new, message):
    with pytest.raises(MotionwrightError, match=message):
        read(ARM.replace(old, new))


def test_a_wrong_count_and_a_second_skeleton_are_noted(read):
    text = ARM.replace("MOTION\nFrames: 2", "ROOT Prop { OFFSET 0 0 0 CHANNELS 1 Xposition }\nMOTION\nFrames: 9")
    text = text.replace("0 0\n100", "0 0 7\n100").replace("-200", "-200 8")
    file = read(text)
    assert "declares 9 frames but has 2. It has 2 skeletons" in " ".join(file.notes)
    assert np.array_equal(numbers(bvh_text(file.motion, file.layout)), numbers(text))


@pytest.mark.parametrize(
    ("written", "fps"),
    [
        ("0.008333", 120),
        (".0083333", 120),
        ("0.016666", 60),
        ("0.033", 30),
        ("0.040000", 25),
        ("3.333333e-02", 30),
        ("0.033367", 30000 / 1001),
        ("0.0417083", 24000 / 1001),
        ("0.08", 12.5),
    ],
)
def test_rounded_frame_times_give_exact_rates(written, fps):
    assert frame_rate(written) == fps


@pytest.mark.parametrize("fps", [24000 / 1001, 30000 / 1001, 120])
def test_our_body_goes_out_y_up_in_centimetres(read, stride, fps):
    text = bvh_text(replace(stride, fps=fps))
    assert "ROOT pelvis" in text
    assert numbers(text)[-1, :3] == pytest.approx([0, 89.5, 240])
    back = read(text).motion
    assert back.fps == fps
    assert by_name(back, stride.skeleton.names) == pytest.approx(stride.positions(), abs=1e-6)


@pytest.mark.parametrize("name", ["Unreal", "BVH with no pose"])
@pytest.mark.parametrize(("unit", "up"), [(1, "Y"), (0.0254, "Z"), (0.001, "Y"), (0.01, "Z")])
def test_unit_and_up_axis_are_detected(read, stride, name, unit, up):
    motion = make_rig(CONVENTIONS[name]).playing(stride)
    factor = 0.01 / unit
    skeleton = replace(motion.skeleton, rest_positions=factor * motion.skeleton.rest_positions)
    stored = replace(motion, skeleton=skeleton, translations=factor * motion.translations)
    file = read(bvh_text(turned(stored, rot.Y_UP_TO_Z_UP) if up == "Z" else stored))
    assert f"{up} up" in file.notes[0]
    assert by_name(file.motion, skeleton.names) == pytest.approx(motion.positions(), abs=1e-5)


def test_hips_without_position_channels_travel_on_the_dummy_root(read, stride):
    motion = make_rig(CONVENTIONS["VRoid"]).playing(stride)
    file = read(bvh_text(replace(motion, root_positions=motion.translations[:, 1], translations=None)))
    before = to_body(file.motion)
    after = replace(before, root_positions=before.root_positions + np.array([0.5, 0, 0]))
    text = bvh_text(apply_change(file.motion, before, after), file.layout)
    assert to_body(read(text).motion).positions() == pytest.approx(after.positions(), abs=1e-5)


def test_real_files_come_back_to_the_digit(shared):
    paths = sorted((shared / "real" / "rigs").rglob("*.bvh"))
    assert paths
    for path in paths:
        file = read_bvh(path)
        unchanged = apply_change(file.motion, to_body(file.motion), to_body(file.motion))
        assert np.array_equal(numbers(bvh_text(unchanged, file.layout)), numbers(path.read_text()))
        assert 0.8 < np.median(to_body(file.motion).root_positions[:, 2]) < 1.1
