"""What a press of a button does, beyond its job."""

import pytest

bpy = pytest.importorskip("bpy")
from motionwright.addon.bodies.mannequins import add_mannequin  # noqa: E402
from motionwright.addon.runner import status  # noqa: E402
from motionwright.addon.scene.editors import selected_bones  # noqa: E402


@pytest.mark.parametrize("call", ["INVOKE_DEFAULT", "EXEC_DEFAULT"])
def test_a_second_press_takes_the_panel_as_it_is_now(bpy, walk, call):
    add_mannequin(bpy.context, walk, "Hero")
    settings = bpy.context.scene.motionwright_clean
    settings.scope, settings.physics, settings.denoise = "RANGE", False, False
    for first, last in ((5, 20), (25, 40)):
        settings.frame_start, settings.frame_end = first, last
        bpy.ops.motionwright.clean(call, True)  # With an Undo step, Blender keeps the arguments for the next call.
        assert f"frames {first} to {last}" in status.outcomes["motionwright.clean"].notes[0]


def test_mannequins_stand_at_the_cursor_in_colours_of_their_own(bpy):
    for x in (-1, 1):
        bpy.context.scene.cursor.location.x = x
        bpy.ops.motionwright.add_mannequin()
    bodies = [item for item in bpy.data.objects if item.type == "MESH"]
    assert [body.parent.location.x for body in bodies] in ([-1, 1], [1, -1])
    assert bodies[0].data.materials[0] != bodies[1].data.materials[0]
    assert "left_index1" in selected_bones(bpy.context.object)


@pytest.mark.parametrize("chosen", [[], ["head"]])
def test_new_keys_show_in_the_timeline_unless_other_bones_are_selected(bpy, walk, chosen):
    add_mannequin(bpy.context, walk.resampled(30, 5), "Actor")
    bpy.ops.motionwright.add_mannequin()
    for bone in bpy.context.object.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in chosen
    bpy.ops.motionwright.retarget(source="Actor")
    selected = selected_bones(bpy.context.object)
    assert selected == chosen if chosen else {"pelvis", "left_knee"} < set(selected)
