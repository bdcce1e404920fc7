"""An option that is declared once reaches the command line and Blender, and comes back from both as it was given."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import pytest

from motionwright import BatchOptions, CaptureOptions, InbetweenOptions, LiveOptions, MotionwrightError, PairsOptions
from motionwright.commands.shared.flags import add_flags, options_from
from motionwright.jobs.options import FPS, LAYOUT, SIZE, NetworkOptions, option

CHOICES = {"on-ice": ("On Ice", "It slides"), "dry": ("Dry", "It holds")}


@dataclass(frozen=True, kw_only=True)
class MadeUp(NetworkOptions):
    gravity: float = option(9.81, "Gravity", "How hard 100% falls", "--gravity G", within=(0, 100))
    lock_hands: bool = option(True, "Lock Hands", "Hold them. Even in the air", "--no-lock-hands")
    retime: bool = option(False, "Retime", "Change the timing", "--retime")
    ground: str | None = option(None, "Ground", "What it is like", "--ground", choices=CHOICES, unset="a guess")
    view: int | None = option(None, "View", "Which camera", "--view N", within=(0, 9), unset="the first")
    fps: float | None = FPS.field(None)
    size: tuple[int, int] | None = SIZE.field(None)
    layout: str | None = LAYOUT.field(None)


CHANGED = {"gravity": 1.62, "lock_hands": False, "retime": True, "view": 0, "fps": 29.97, "size": (640, 480)}
WANTED = MadeUp(**CHANGED, ground="on-ice", layout="COCO_17")


def parser():
    made = argparse.ArgumentParser()
    add_flags(made, MadeUp)
    return made


def parsed(text):
    return options_from(MadeUp, vars(parser().parse_args(text.split())))


def test_flags():
    assert parsed("") == MadeUp()
    assert parsed("--models mine").models == Path("mine")
    words = "--gravity 1.62 --no-lock-hands --retime --view 0 --fps 29.97 --size 640x480"
    assert parsed(f"{words} --ground ON-ICE --layout COCO_17") == WANTED
    told = " ".join(parser().format_help().split())
    assert "how hard 100% falls (default: 9.81)" in told and "turn off Lock Hands (hold them)" in told


@pytest.mark.parametrize("words", ["--fps 0", "--fps nan", "--size 640", "--ground wet", "--view 1.5"])
def test_a_value_of_the_wrong_kind_is_misuse(words):
    with pytest.raises(SystemExit):
        parsed(words)


def test_properties(bpy):
    from motionwright.operators._shared.options import options_of, with_options

    found = []

    @with_options(MadeUp)
    class TEST_OT_made_up(bpy.types.Operator):
        bl_idname, bl_label = "test.made_up", "Made Up"

        def execute(self, context):
            try:
                found.append(options_of(self, context, MadeUp))
            except MotionwrightError as error:
                found.append(str(error))
            return {"FINISHED"}

    bpy.utils.register_class(TEST_OT_made_up)
    try:
        for given in ({}, {**CHANGED, "ground": "ON_ICE", "joint_layout": "COCO_17"}, {"size": (640, 0)}, {"fps": 5e3}):
            bpy.ops.test.made_up(**given)
        properties = bpy.ops.test.made_up.get_rna_type().properties
        assert (properties["gravity"].hard_max, "models" in properties) == (100, False)
        assert properties["view"].description == "Which camera. -1 means the first"
    finally:
        bpy.utils.unregister_class(TEST_OT_made_up)
    assert found[:2] == [MadeUp(), WANTED]
    assert "half given" in found[2] and "frame rate is 5000" in found[3]


@pytest.mark.parametrize(
    ("options", "values", "cause"),
    [
        (CaptureOptions, {"height": 180}, "height in metres is 180; choose one from 0.3 to 3"),
        (InbetweenOptions, {"variety": float("nan")}, "variety is nan"),
        (LiveOptions, {"size": (640, 0)}, "width or height is 0"),
        (PairsOptions, {"seed": -1}, "seed is -1"),
        (BatchOptions, {"format": "mp4"}, "'mp4' is not a format; choose from blend, glb"),
    ],
)
def test_a_value_out_of_range_is_refused_by_name(options, values, cause):
    with pytest.raises(MotionwrightError, match=cause):
        options(**values)
