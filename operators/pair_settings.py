"""Pairs: the values of the panel. The slider and the star keep nothing themselves, but read the samples' record."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty

from ..addon.pairs import record
from ..addon.pairs.board import is_board
from ..addon.runner import status
from ..jobs.pairs.options import PairsOptions
from ..motion.errors import MotionwrightError
from ._shared.options import with_options
from ._shared.properties import path_property


@with_options(PairsOptions, without=("start_frame",))
class SamplingProperties:
    """The operators' arguments, which the scene also stores for the panel."""

    source: EnumProperty(
        name="Source",
        description="What the pairs should look like",
        items=(
            ("HANDLES", "Handles", "Joints that you drag over a reference picture"),
            ("FILE", "File", "A keypoint file of two people, in any format: one picture, stills or a video"),
        ),
        options=set(),
    )
    filepath: path_property("Annotations", "A keypoint file with two people, or its folder with one file a frame")
    match_people: BoolProperty(
        name="Match People",
        description="Give each character the person of the file who is posed most like it. Otherwise they go in order",
        default=True,
        options=set(),
    )


class KeepingProperties:
    spacing: IntProperty(
        name="Spacing",
        description="Frames from each chosen pair's keys to the next",
        default=20,
        min=1,
        soft_max=100,
        options=set(),
    )


def _shown(settings: bpy.types.PropertyGroup) -> int:
    return record.shown_number(settings.id_data)


def _show(settings: bpy.types.PropertyGroup, number: int) -> None:
    from ..addon.pairs.samples import show_sample

    if not record.why_no_samples(bpy.context):
        try:
            show_sample(settings.id_data, min(max(number, 0), record.sample_count(settings.id_data)))
        except MotionwrightError as error:
            status.show_notes("motionwright.pairs", [str(error)], failed=True)


def _position(settings: bpy.types.PropertyGroup) -> float:
    return 100 * _shown(settings) / max(record.sample_count(settings.id_data), 1)


def _scrub(settings: bpy.types.PropertyGroup, percent: float) -> None:
    if (number := round(percent / 100 * record.sample_count(settings.id_data))) != _shown(settings):
        _show(settings, number)


def _is_chosen(settings: bpy.types.PropertyGroup) -> bool:
    return _shown(settings) in record.chosen_numbers(settings.id_data)


def _choose(settings: bpy.types.PropertyGroup, chosen: bool) -> None:
    if _shown(settings):
        record.record_of(settings.id_data)["chosen"][_shown(settings) - 1] = int(chosen)


def _is_rig(settings: bpy.types.PropertyGroup, item: bpy.types.Object) -> bool:
    return bool(item.type == "ARMATURE")


class PairsSettings(SamplingProperties, KeepingProperties, bpy.types.PropertyGroup):
    scene_property = "motionwright_pairs"

    first: PointerProperty(
        name="Orange", description="The character that plays the first person", type=bpy.types.Object, poll=_is_rig
    )
    second: PointerProperty(
        name="Blue", description="The character that plays the second person", type=bpy.types.Object, poll=_is_rig
    )
    board: PointerProperty(
        name="Board",
        description="The picture and handles to sample from",
        type=bpy.types.Object,
        poll=lambda _, item: is_board(item),
    )
    picture: IntProperty(
        name="Picture", description="Which of the file's pictures to load, counted from 0", min=0, options=set()
    )
    shown: IntProperty(
        name="Pair",
        description="The pair that the characters show. 0 is your own pose",
        min=0,
        get=_shown,
        set=_show,
        options=set(),
    )
    position: FloatProperty(
        name="Scrub",
        description="Drag through the pairs. The left end is your own pose",
        min=0,
        max=100,
        precision=0,
        subtype="PERCENTAGE",
        get=_position,
        set=_scrub,
        options=set(),
    )
    chosen: BoolProperty(
        name="Chosen",
        description="Choose this pair, to be kept. Chosen pairs stay when you sample again",
        get=_is_chosen,
        set=_choose,
        options=set(),
    )


CLASSES = (PairsSettings,)
