"""Blender cameras that match the footage: adding one, and reading the user's."""

import math
from pathlib import Path

import bpy
import numpy as np

from ...formats.video.header import read_video_header
from ...motion.errors import MotionwrightError
from ...motion.footage.camera import Camera
from ...motion.math import rotations as rot
from ..curves.actions import fcurves, start_action, write_curve
from .datablocks import add_object
from .timing import same_rate, scene_rate

_SENSOR_MM = 36.0
_MOST_SHIFT = 0.005  # of the picture
_HALF_TURN_ABOUT_X = np.array([0.0, 1.0, 0.0, 0.0])  # ours looks along +z with y down; Blender's along -z with y up


def add_camera(context: bpy.types.Context, camera: Camera, name: str) -> bpy.types.Object:
    """Add the camera, make it the scene's, and give the scene the footage's resolution."""
    data = bpy.data.cameras.new(name)
    data.sensor_fit, data.sensor_width = "AUTO", _SENSOR_MM
    data.lens = camera.focal * _SENSOR_MM / max(camera.size)
    data.display_size = 0.4
    added = add_object(context, name, data)
    added.location = camera.position
    added.rotation_mode = "QUATERNION"
    added.rotation_quaternion = rot.multiply(camera.rotation, _HALF_TURN_ABOUT_X)
    added.rotation_mode = "XYZ"

    context.scene.camera = added
    render = context.scene.render
    render.resolution_x, render.resolution_y = camera.size
    render.pixel_aspect_x = render.pixel_aspect_y = 1
    return added


def scene_camera(scene: bpy.types.Scene) -> Camera:
    """The active camera, which must stand still, at the scene's resolution."""
    if not scene.camera or scene.camera.type != "CAMERA":
        raise MotionwrightError(f"{scene.name} has no active camera; add one that matches the footage.")
    scene.view_layers[0].update()
    item, render = scene.camera.evaluated_get(scene.view_layers[0].depsgraph), scene.render
    data, (width, height) = item.data, (render.resolution_x, render.resolution_y)
    if data.type != "PERSP" or max(abs(data.shift_x), abs(data.shift_y)) > _MOST_SHIFT:
        raise MotionwrightError(f"{item.name} must be a perspective camera with no shift; change it in Object Data.")
    if _moves(scene.camera):
        raise MotionwrightError(f"{item.name} is animated; embodied capture needs a camera that stands still.")
    pixels_a_millimetre = {
        "AUTO": max(width, height) / data.sensor_width,
        "HORIZONTAL": width / data.sensor_width,
        "VERTICAL": height / data.sensor_height,
    }[data.sensor_fit]
    position, orientation, _ = item.matrix_world.decompose()
    rotation = rot.multiply(np.array(orientation), rot.inverse(_HALF_TURN_ABOUT_X))
    return Camera((width, height), data.lens * pixels_a_millimetre, rotation, np.array(position))


def _moves(item: bpy.types.Object | None) -> bool:
    if item is None:
        return False
    is_keyed = any(len({key.co.y for key in curve.keyframe_points}) > 1 for curve in fcurves(item))
    return is_keyed or any(each.type == "CAMERA_SOLVER" for each in item.constraints) or _moves(item.parent)


def show_video(scene: bpy.types.Scene, camera: bpy.types.Object, video: Path, fps: float, count: int) -> bool:
    """Play `count` frames of `video` behind the camera's view, from the scene's start. False if it cannot be read."""
    try:
        image = bpy.data.images.load(str(video.absolute()))
    except RuntimeError:
        return False
    if image.source != "MOVIE" or not image.size[0]:
        bpy.data.images.remove(image)
        return False
    camera.data.show_background_images = True
    background = camera.data.background_images.new()
    background.image, background.alpha, background.frame_method = image, 1.0, "FIT"
    _fit_picture(scene, background, video)
    speed = 1.0 if same_rate(fps, scene_rate(scene)) else fps / scene_rate(scene)
    frames = np.arange(round((count - 1) / speed) + 1.0)
    player = background.image_user
    player.frame_start, player.frame_duration, player.use_auto_refresh = scene.frame_start, len(frames), True
    # Blender shows one picture a frame whatever the video's rate, so an offset keeps it in step.
    offsets = np.round(np.minimum(frames * speed, count - 1) * _pictures_a_frame(image, fps, count)) - frames
    if offsets.any():
        start_action(camera.data, f"{camera.name} Video")
        path = "background_images[0].image_user.frame_offset"
        write_curve(camera.data, path, 0, scene.frame_start + frames, offsets, interpolation="CONSTANT")
    return True


def _fit_picture(scene: bpy.types.Scene, background: bpy.types.CameraBackgroundImage, video: Path) -> None:
    """Make up for what Blender ignores: pixels that are not square, and before 4.4 a phone's rotation."""
    header, (width, height) = read_video_header(video), background.image.size
    turns = header.turns if header and bpy.app.version < (4, 4) else 0
    shape = scene.render.resolution_x / scene.render.resolution_y
    background.rotation = turns * math.pi / 2
    if turns % 2:
        background.scale = max(shape, 1 / shape) if math.isclose(shape, height / width, rel_tol=0.01) else 1
    elif not math.isclose(shape, width / height, rel_tol=0.01):
        background.frame_method = "STRETCH"


def _pictures_a_frame(image: bpy.types.Image, fps: float, count: int) -> float:
    """Blender's count of pictures for each of the footage's frames: 1, unless it gave a varying rate another figure."""
    clip = bpy.data.movieclips.load(image.filepath)
    rate, seconds = clip.fps, clip.frame_duration / max(clip.fps, 1e-6)
    bpy.data.movieclips.remove(clip)
    is_same_take = math.isclose(count / fps, seconds, rel_tol=0.01, abs_tol=2 / fps)
    return rate / fps if is_same_take and image.frame_duration != count else 1.0
