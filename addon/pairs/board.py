"""The board: an empty, with or without a picture, whose children are the handles of two people's joints.

Both are marked by plain custom properties. The board's has a version, and the hints as JSON. A handle's has its person,
its point, and whether the picture hides it.
"""

import json
from typing import TypeAlias

import bpy

from .couple import is_in_scene

BOARD, HANDLE = "motionwright_pair_board", "motionwright_pair_handle"
VERSION = 1

Point: TypeAlias = tuple[int, str]
"""A person, 0 or 1, and one of `PAIR_POINTS`."""


def board_of(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The board in use, if this version can read it."""
    board = scene.motionwright_pairs.board
    return board if is_in_scene(board, scene) and is_board(board) else None


def is_board(item: bpy.types.Object) -> bool:
    mark = item.get(BOARD)
    return hasattr(mark, "to_dict") and mark.get("version") == VERSION


def why_no_board(context: bpy.types.Context) -> str:
    if board_of(context.scene):
        return ""
    if is_in_scene(board := context.scene.motionwright_pairs.board, context.scene) and BOARD in board:
        return "These handles are from another version of Motionwright; update, or add new ones"
    return "Add handles first"


def handles_of(board: bpy.types.Object) -> dict[Point, bpy.types.Object]:
    return {point_of(child): child for child in reversed(board.children) if HANDLE in child and child.users_collection}


def point_of(handle: bpy.types.Object) -> Point:
    return handle[HANDLE]["person"], handle[HANDLE]["point"]


def selected_handles(context: bpy.types.Context) -> list[bpy.types.Object]:
    """Those of the board in use, the active one first."""
    board, objects = board_of(context.scene), context.view_layer.objects
    selected = [item for item in objects.selected if board and item.parent == board and HANDLE in item]
    return sorted(selected, key=lambda item: item != objects.active)


def is_hidden(handle: bpy.types.Object) -> bool:
    return bool(handle[HANDLE]["hidden"])


def mark_hidden(handle: bpy.types.Object, hidden: bool) -> None:
    handle[HANDLE]["hidden"] = hidden
    handle.display_type = "WIRE" if hidden else "TEXTURED"


def hints_of(board: bpy.types.Object) -> list[tuple[Point, Point]]:
    """The point in front, and the one behind it."""
    return [(tuple(front), tuple(behind)) for front, behind in json.loads(board[BOARD]["hints"])]


def set_hints(board: bpy.types.Object, hints: list[tuple[Point, Point]]) -> None:
    board[BOARD]["hints"] = json.dumps(hints)


def point_name(point: Point) -> str:
    return f"{('Orange', 'Blue')[point[0]]} {point[1].replace('_', ' ')}"
