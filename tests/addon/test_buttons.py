"""What a press of a button does, beyond its job."""

import pytest

bpy = pytest.importorskip("bpy")
from motionwright.addon import status  # noqa: E402
from motionwright.addon.figures import add_figure  # noqa: E402


@pytest.mark.parametrize("call", ["INVOKE_DEFAULT", "EXEC_DEFAULT"])
def test_a_second_press_takes_the_panel_as_it_is_now(bpy, walk, call):
    add_figure(bpy.context, walk, "Hero")
    settings = bpy.context.scene.motionwright_clean
    settings.scope, settings.physics, settings.denoise = "RANGE", False, False
    for first, last in ((5, 20), (25, 40)):
        settings.frame_start, settings.frame_end = first, last
        bpy.ops.motionwright.clean(call, True)  # With an Undo step, Blender keeps the arguments for the next call.
        assert f"frames {first} to {last}" in status.outcomes["motionwright.clean"].notes[0]
