"""The scene's frame rate and range."""

import math

import bpy

from ...motion.motion import Motion

_SAME_RATE = 1e-4  # relative: tells 29.97 from 30, and not from 30000/1001
_NTSC = 1.001


def scene_rate(scene: bpy.types.Scene) -> float:
    """Frames a second."""
    return float(scene.render.fps / scene.render.fps_base)


def same_rate(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_SAME_RATE)


def set_scene_rate(scene: bpy.types.Scene, fps: float) -> None:
    """23.976, 29.97 and 59.94 become 24, 30 and 60 over 1.001, as Blender's presets have them."""
    whole = max(round(fps), 1)
    scene.render.fps = whole
    scene.render.fps_base = next((base for base in (1.0, _NTSC) if same_rate(whole / base, fps)), whole / fps)


def at_scene_rate(motion: Motion, scene: bpy.types.Scene) -> Motion:
    """The motion with one pose for each of the scene's frames, taking as long as before."""
    return motion if same_rate(motion.fps, scene_rate(scene)) else motion.resampled(scene_rate(scene))


def fit_frame_range(scene: bpy.types.Scene, last: int) -> None:
    """Make the scene play to frame `last`, which ends a new action. Other animation in the file is not cut short."""
    scene.frame_end = max(scene.frame_end, last) if len(bpy.data.actions) > 1 else last
