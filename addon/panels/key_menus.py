"""The jobs that take selected keys, in the Key and context menus of the Dope Sheet, Timeline and Graph Editor."""

from typing import Any

import bpy

from ..scene.selection import selected_armature

_MENUS = ("DOPESHEET_MT_key", "DOPESHEET_MT_context_menu", "GRAPH_MT_key", "GRAPH_MT_context_menu")


class MOTIONWRIGHT_MT_key(bpy.types.Menu):
    """Fill the gaps between the selected keys, or make them anew"""

    bl_label = "Key"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("motionwright.inbetween", icon="IPO_EASE_IN_OUT")
        self.layout.operator("motionwright.hallucinate", icon="SHADERFX")
        self.layout.operator("motionwright.redo", icon="FILE_REFRESH")


def _add_items(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    if context.space_data.mode != "DRIVERS":
        menu.layout.separator()
        menu.layout.menu_contents(MOTIONWRIGHT_MT_key.__name__)


def _add_menu(header: bpy.types.Menu, context: bpy.types.Context) -> None:
    """The Timeline has no Key menu of its own."""
    if context.space_data.mode == "TIMELINE" and selected_armature(context):
        header.layout.menu(MOTIONWRIGHT_MT_key.__name__)


def _additions() -> list[tuple[Any, Any]]:
    # From 5.0 the Timeline has the Dope Sheet's header.
    header = getattr(bpy.types, "TIME_MT_editor_menus", bpy.types.DOPESHEET_MT_editor_menus)
    return [(header, _add_menu), *((getattr(bpy.types, name), _add_items) for name in _MENUS)]


CLASSES = (MOTIONWRIGHT_MT_key,)


def register() -> None:
    for menu, draw in _additions():
        menu.append(draw)


def unregister() -> None:
    for menu, draw in _additions():
        menu.remove(draw)
