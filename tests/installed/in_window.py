"""Run by a Blender with a window: use Capture as a person would, with key presses."""

import os
import sys
import time
import traceback

import bpy
from bl_ext.user_default.motionwright.addon.runner import status, workers


def press(key, **modifiers):
    window = bpy.context.window_manager.windows[0]
    for value in ("PRESS", "RELEASE"):
        window.event_simulate(key, value, x=window.width // 2, y=window.height // 2, **modifiers)


def viewport():
    return next(area for area in bpy.context.window_manager.windows[0].screen.areas if area.type == "VIEW_3D")


def start():
    """Press the button, and return the child."""
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=viewport()):
        assert bpy.ops.motionwright.capture("INVOKE_DEFAULT", True, physics=False) == {"RUNNING_MODAL"}
    return workers.acquire()


def until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        yield


def steps():
    press("ESC")  # the splash screen
    yield
    bpy.context.scene.motionwright_capture.filepath = sys.argv[-1]
    bpy.ops.ed.undo_push(message="Choose a file")
    objects = bpy.data.objects.keys()

    child = start()
    assert not bpy.ops.motionwright.capture.poll()
    press("ESC")
    yield from until(lambda: not status.running)
    assert not child.alive
    assert bpy.data.objects.keys() == objects

    child, shown = start(), set()
    yield from until(lambda: not status.running or shown.add(status.running.step))
    assert len(shown) > 1
    assert len(bpy.data.objects) == len(objects) + 3
    assert viewport().spaces.active.region_3d.view_perspective == "CAMERA"
    assert child.alive

    press("Z", ctrl=True)
    yield from until(lambda: bpy.data.objects.keys() == objects)
    assert not bpy.data.actions
    assert bpy.context.scene.frame_end == 250
    assert bpy.context.scene.motionwright_capture.filepath

    assert start() is child
    bpy.ops.wm.read_homefile()
    yield from until(lambda: not status.running)
    assert not child.alive
    assert bpy.data.objects.keys() == objects

    bpy.context.scene.motionwright_capture.filepath = sys.argv[-1]
    child = start()
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.motionwright")
    yield
    assert not child.alive
    assert not status.running


def advance(remaining=steps()):  # noqa: B008
    try:
        next(remaining)
    except StopIteration:
        print("every step passed", flush=True)
    except Exception:
        traceback.print_exc()
    else:
        return 0.02
    os._exit(0)


bpy.app.timers.register(advance, first_interval=1, persistent=True)
