"""A Blender camera that matches the footage."""

from pathlib import Path

import bpy
import numpy as np

from ..motion import rotations as rot
from ..motion.camera import Camera
from .actions import start_action, write_curve
from .datablocks import add_object
from .timing import same_rate, scene_rate

_SENSOR_MM = 36.0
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
    speed = 1.0 if same_rate(fps, scene_rate(scene)) else fps / scene_rate(scene)
    frames = np.arange(round((count - 1) / speed) + 1.0)
    player = background.image_user
    player.frame_start, player.frame_duration, player.use_auto_refresh = scene.frame_start, len(frames), True
    if speed != 1:
        # Blender shows one picture a frame whatever the video's rate, so an offset keeps it in step.
        start_action(camera.data, f"{camera.name} Video")
        offsets = np.minimum(np.round(frames * speed), count - 1) - frames
        path = "background_images[0].image_user.frame_offset"
        write_curve(camera.data, path, 0, scene.frame_start + frames, offsets, interpolation="CONSTANT")
    return True
