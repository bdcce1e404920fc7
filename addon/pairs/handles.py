"""Build a board of handles, and turn their positions into annotations and back.

Handles are ordinary objects, so moving, snapping and Undo are Blender's own. On the board, x is right and y is up,
and the picture is `_HEIGHT` tall about the origin.
"""

import math
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ...motion.pairs.annotations import PAIR_POINTS, Annotations
from ..armature.bones import matrices
from ..scene.datablocks import object_mode
from .board import BOARD, HANDLE, VERSION, Point, handles_of, is_hidden, mark_hidden, point_name

_HEIGHT = 2.2
_RADIUS, _LINE = 0.03, 0.006
_COLOURS = ((1.0, 0.35, 0.05), (0.1, 0.45, 1.0))
# A person who faces the viewer, so its left is on the right.
_LEFT = {
    "shoulder": (0.17, 0.5),
    "elbow": (0.27, 0.24),
    "wrist": (0.34, 0.0),
    "hip": (0.09, 0.0),
    "knee": (0.11, -0.42),
    "ankle": (0.12, -0.83),
}
_FIRST_POSE = {"nose": (0.0, 0.7)} | {
    f"{side}_{part}": (sign * x, y) for part, (x, y) in _LEFT.items() for side, sign in (("left", 1), ("right", -1))
}
_APART = 0.9
_LINES = [
    *(
        [f"{side}_{part}" for part in ("wrist", "elbow", "shoulder", "hip", "knee", "ankle")]
        for side in ("left", "right")
    ),
    ["left_shoulder", "nose", "right_shoulder", "left_shoulder"],
    ["left_hip", "right_hip"],
]


def load_picture(path: Path) -> bpy.types.Image:
    try:
        image = bpy.data.images.load(str(path))
    except RuntimeError:
        raise MotionwrightError(f"{path.name} cannot be opened; check the path of the picture.") from None
    if not image.size[1]:
        bpy.data.images.remove(image)
        raise MotionwrightError(f"{path.name} is not a picture that Blender can show; save it as PNG or JPEG.")
    return image


def add_board(
    context: bpy.types.Context, rigs: list[bpy.types.Object], picture: bpy.types.Image | None
) -> bpy.types.Object:
    """In a collection of its own, upright beside the rigs and as large as suits them. None of it renders."""
    object_mode(context)
    collection = bpy.data.collections.new("Pair Handles")
    collection.hide_render = True
    context.scene.collection.children.link(collection)
    board = _add(collection, "Pair Board", None)
    board[BOARD] = {"version": VERSION, "hints": "[]"}
    board.empty_display_type, board.data = "IMAGE", picture
    board.hide_select = True  # so that a near miss moves nothing
    board.empty_display_size = max(_width(board), _HEIGHT)
    heads = [joint_positions(rig) for rig in rigs]
    _stand_beside(board, heads)
    # Results lie where the rigs stand, so with handles in the same order they face as the picture does.
    apart = _APART if heads[0][:, 0].mean() <= heads[1][:, 0].mean() else -_APART
    for person, colour in enumerate(_COLOURS):
        material = bpy.data.materials.new("Pair Handle")
        material.diffuse_color = (*colour, 1)
        shapes = {side: _marker(corners, material) for side, corners in (("round", 16), ("square", 4))}
        handles = {}
        for name, (x, y) in _FIRST_POSE.items():
            handle = _add(
                collection, point_name((person, name)), shapes["square" if "right" in name else "round"], board
            )
            handle[HANDLE] = {"person": person, "point": name, "hidden": False}
            handle.location = (x + apart * (person - 0.5), y, 2 * _LINE)
            handle.lock_location[2], handle.lock_rotation, handle.lock_scale = True, (True,) * 3, (True,) * 3
            handles[name] = handle
        _add_lines(collection, board, handles, material)
    return board


def read_handles(board: bpy.types.Object) -> Annotations:
    """One picture. A handle that is marked as hidden, or deleted, is a hidden point."""
    bpy.context.view_layer.update()
    pixels, to_board = np.full((1, 2, len(PAIR_POINTS), 2), np.nan), board.matrix_world.inverted_safe()
    for (person, name), handle in handles_of(board).items():
        if not is_hidden(handle):
            x, y, _ = to_board @ handle.matrix_world.translation
            pixels[0, person, PAIR_POINTS.index(name)] = x, -y
    return Annotations(pixels)


def place_hidden(board: bpy.types.Object, completed: Annotations) -> int:
    """Move the hidden handles to where `completed`, in the units of `read_handles`, has them. Returns how many."""
    hidden = {point: handle for point, handle in handles_of(board).items() if is_hidden(handle)}
    for point, handle in hidden.items():
        _move(handle, _pixel(completed, point))
    return len(hidden)


def place_handles(board: bpy.types.Object, annotation: Annotations) -> bool:
    """Lay the handles out as one picture's pixels. False if they missed the board's picture, and were fitted."""
    low, high = (extreme(annotation.pixels, axis=(0, 1, 2)) for extreme in (np.nanmin, np.nanmax))
    size = np.array(picture_size(board) or (0, 0))
    is_on_picture = bool((low > -0.1 * size).all() and (high < 1.1 * size).all())
    middle, extent = (size / 2, size[1]) if is_on_picture else ((low + high) / 2, 1.25 * (high - low).max())
    centres = np.nanmean(annotation.pixels[0], axis=1)
    for point, handle in handles_of(board).items():
        pixel = _pixel(annotation, point)
        mark_hidden(handle, not np.isfinite(pixel).all())
        _move(handle, ((centres[point[0]] if is_hidden(handle) else pixel) - middle) * _HEIGHT / max(extent, 1e-9))
    return is_on_picture


def picture_size(board: bpy.types.Object) -> tuple[int, int] | None:
    return tuple(board.data.size) if board.data and board.data.size[1] else None


def board_corners(board: bpy.types.Object) -> Floats:
    """(2, 3) in the world."""
    bpy.context.view_layer.update()
    return np.array([board.matrix_world @ Vector((side * _width(board), side * _HEIGHT, 0)) for side in (-0.5, 0.5)])


def joint_positions(rig: bpy.types.Object) -> Floats:
    """(B, 3) in the world."""
    bpy.context.view_layer.update()
    return (np.array(rig.matrix_world) @ matrices(rig.pose.bones, "matrix"))[:, :3, 3]


def _width(board: bpy.types.Object) -> float:
    width, height = picture_size(board) or (1, 1)
    return _HEIGHT * width / height


def _pixel(annotation: Annotations, point: Point) -> Floats:
    return annotation.pixels[0, point[0], PAIR_POINTS.index(point[1])]


def _move(handle: bpy.types.Object, pixel: Floats) -> None:
    handle.location.xy = pixel[0], -pixel[1]


def _add(
    collection: bpy.types.Collection, name: str, data: bpy.types.ID | None, parent: bpy.types.Object | None = None
) -> bpy.types.Object:
    added = bpy.data.objects.new(name, data)
    added.parent, added.hide_render, added.show_in_front = parent, True, parent is not None
    collection.objects.link(added)
    return added


def _stand_beside(board: bpy.types.Object, heads: list[Floats]) -> None:
    """Facing the front view, to the right of each rig's joints."""
    scale = max(float(np.ptp(each, axis=0).max()) for each in heads) / 1.55 or 1.0
    low, high = np.concatenate(heads).min(axis=0), np.concatenate(heads).max(axis=0)
    board.location = high[0] + scale * (0.5 + _width(board) / 2), (low[1] + high[1]) / 2, low[2] + scale * _HEIGHT / 2
    board.rotation_euler.x, board.scale = math.pi / 2, (scale,) * 3


def _marker(corners: int, material: bpy.types.Material) -> bpy.types.Mesh:
    angles = (np.arange(corners) + 0.5) * 2 * np.pi / corners
    rim = _RADIUS / np.cos(np.pi / corners) * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    mesh = bpy.data.meshes.new("Pair Handle")
    mesh.from_pydata(rim.tolist(), [], [list(range(corners))])
    mesh.materials.append(material)
    return mesh


def _add_lines(
    collection: bpy.types.Collection,
    board: bpy.types.Object,
    handles: dict[str, bpy.types.Object],
    material: bpy.types.Material,
) -> None:
    """A curve whose points are all at its origin, so that a hook takes each to its handle."""
    curve = bpy.data.curves.new("Pair Lines", "CURVE")
    curve.dimensions, curve.bevel_depth, curve.bevel_resolution = "3D", _LINE, 1
    curve.materials.append(material)
    ends = [name for line in _LINES for pair in pairwise(line) for name in pair]
    for _ in ends[::2]:
        curve.splines.new("POLY").points.add(1)
    lines = _add(collection, "Pair Lines", curve, board)
    lines.hide_select, lines.show_in_front = True, False
    for name, handle in handles.items():
        hook = lines.modifiers.new(name, "HOOK")
        hook.object, hook.falloff_type = handle, "NONE"
        hook.vertex_indices_set([index for index, end in enumerate(ends) if end == name])
        hook.matrix_inverse = Matrix()
