"""What the panels show about jobs: the one that is running, and what each last said. None of it is saved."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy


@dataclass
class Running:
    idname: str
    share: float = 0.0
    step: str = "Starting"


@dataclass(frozen=True)
class Outcome:
    notes: tuple[str, ...]
    failed: bool


running: Running | None = None
outcomes: dict[str, Outcome] = {}
"""By operator, such as `motionwright.capture`."""


def show_notes(idname: str, notes: Sequence[str], *, failed: bool = False) -> None:
    outcomes[idname] = Outcome(tuple(notes), failed)
    redraw()


def clear_running() -> None:
    global running
    running = None
    if bpy.context.window and bpy.context.workspace:  # without them, setting the status bar crashes Blender
        bpy.context.workspace.status_text_set(None)


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI":
                    region.tag_redraw()


@bpy.app.handlers.persistent
def _forget(*_: object) -> None:
    outcomes.clear()


def register() -> None:
    bpy.app.handlers.load_post.append(_forget)


def unregister() -> None:
    if running:  # Blender drops a disabled extension's modal operator without cancelling it
        clear_running()
    bpy.app.handlers.load_post.remove(_forget)
    _forget()
