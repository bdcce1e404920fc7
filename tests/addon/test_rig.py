"""The mannequin, its armature and the camera."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.addon.bodies.mannequin.fitting import mannequin
from motionwright.addon.bodies.mannequin.surfaces import close
from motionwright.motion.body.proportions import MEASUREMENTS, body_skeleton, stature
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.footage.camera import Camera
from motionwright.motion.hands.skeleton import with_fingers
from motionwright.motion.math import rotations as rot


def odd_body(seed, scale):
    skeleton = body_skeleton(np.random.default_rng(seed).normal(0, 2, len(MEASUREMENTS)))
    return replace(skeleton, rest_positions=skeleton.rest_positions * scale)


@pytest.mark.parametrize("skeleton", [SMPL, odd_body(0, 0.5), with_fingers(odd_body(1, 1.3))])
def test_the_mannequin_is_closed_weighted_and_as_tall_as_its_skeleton(skeleton):
    parts = mannequin(skeleton)
    for part in parts:
        points, quads = close(part.grid)
        edges = np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2).tolist()
        assert sorted(edges) == sorted(edge[::-1] for edge in edges)
        assert np.linalg.det((points - points.mean(axis=0))[quads[:, :3]]).sum() > 0  # faces look outwards
        assert np.allclose(sum(part.weights.values()), 1)
    assert {joint for part in parts for joint in part.weights} == set(skeleton.names)
    points = np.concatenate([part.grid.reshape(-1, 3) for part in parts])
    assert (points[:, 2].min(), points[:, 2].max()) == pytest.approx((0, stature(skeleton)), abs=0.004)
    assert points[:, 0].min() == pytest.approx(-points[:, 0].max())


def test_a_figure_plays_its_motion_and_the_skin_follows(bpy, walk):
    from motionwright.addon.bodies.mannequins import add_mannequin

    motion, scene = replace(walk, skeleton=odd_body(2, 1.1)), bpy.context.scene
    scene.render.fps, scene.frame_start = 60, 101
    armature = add_mannequin(bpy.context, motion, 'A "figure"')
    assert sorted(armature.data.bones.keys()) == sorted(["root", *SMPL.names])
    assert (scene.frame_start, scene.frame_end) == (101, 221)

    scene.frame_set(101 + 2 * 37)
    heads = np.array([armature.matrix_world @ armature.pose.bones[name].head for name in SMPL.names])
    assert np.abs(heads - motion.positions()[37]).max() < 1e-4
    (body,) = armature.children
    assert not body.data.validate()
    skin = np.array([point.co for point in body.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices])
    distances = np.linalg.norm(skin[:, None] - heads, axis=-1)
    assert distances.min(axis=0).max() < 0.11
    assert distances.min(axis=1).max() < 0.3


def test_a_figure_is_added_from_edit_mode_with_the_active_collection_hidden(bpy, walk):
    from motionwright.addon.bodies.mannequins import add_mannequin

    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.keyframe_insert("location")
    bpy.ops.object.mode_set(mode="EDIT")
    layer = bpy.context.view_layer
    bpy.context.scene.collection.children.link(bpy.data.collections.new("Hidden"))
    layer.active_layer_collection = layer.layer_collection.children["Hidden"]
    layer.active_layer_collection.hide_viewport = True
    assert add_mannequin(bpy.context, walk, "LiftedBody").visible_get()
    assert bpy.context.scene.frame_end == 250  # the cube's animation is not cut short


@pytest.mark.parametrize("size", [(1920, 1080), (1080, 1920)])
def test_the_camera_sees_points_where_the_footage_does(bpy, size):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    from motionwright.addon.scene.cameras import add_camera

    camera = Camera(size, 1400.0, rot.rotvec_to_quat(np.array([-1.8, 0.2, 0.1])), np.array([0.3, -4.0, 1.5]))
    added = add_camera(bpy.context, camera, "Camera")
    bpy.context.view_layer.update()
    seen = np.array([world_to_camera_view(bpy.context.scene, added, Vector(point)) for point in SMPL.rest_positions])
    pixels = np.column_stack([seen[:, 0], 1 - seen[:, 1]]) * size
    assert np.abs(pixels - camera.project(SMPL.rest_positions)).max() < 0.01


def test_the_video_stays_in_step_at_another_rate(bpy, tmp_path):
    from motionwright.addon.scene.cameras import add_camera, show_video

    scene, video = bpy.context.scene, tmp_path / "take.mp4"
    camera = add_camera(bpy.context, Camera((16, 16), 20.0, rot.identity(), np.zeros(3)), "Camera")
    video.write_bytes(b"not a video")
    assert not show_video(scene, camera, video, 60, 11)
    assert not bpy.data.images

    scene.sequence_editor_create()
    strips = getattr(scene.sequence_editor, "strips", None)
    strips = scene.sequence_editor.sequences if strips is None else strips
    strips.new_effect(
        "Black", "COLOR", 1, frame_start=1, **{"length" if bpy.app.version >= (5, 0) else "frame_end": 12}
    )
    if hasattr(scene.render.image_settings, "media_type"):
        scene.render.image_settings.media_type = "VIDEO"
    scene.render.image_settings.file_format, scene.render.ffmpeg.format = "FFMPEG", "MPEG4"
    scene.render.filepath, scene.frame_end = str(video), 11
    bpy.ops.render.render(animation=True)

    assert show_video(scene, camera, video, 60, 11)
    scene.frame_set(5)  # a sixth of a second in, at 24 fps
    player = camera.data.background_images[0].image_user
    assert scene.frame_current + player.frame_offset == 11
