"""Pairs: the handles that annotate a picture."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, IntProperty

from ..addon.pairs import board as boards
from ..addon.pairs.couple import chosen_rigs, remember_rigs, why_no_rigs
from ..motion.errors import MotionwrightError
from ._shared.edit import Edit
from ._shared.job import JobOperator, Task
from ._shared.properties import absolute, path_property

if TYPE_CHECKING:
    from ..motion.pairs.annotations import Annotations


def _show_board(operator: bpy.types.Operator, context: bpy.types.Context) -> None:
    from ..addon.pairs.handles import board_corners
    from ..addon.scene.viewport import viewport_of

    if viewport := viewport_of(operator, context):
        viewport.face(board_corners(context.scene.motionwright_pairs.board))
        viewport.drag_to_move()


class MOTIONWRIGHT_OT_add_pair_handles(Edit, bpy.types.Operator):
    """Add handles for two people's joints, to drag over a picture. Choose no picture for a blank board"""

    bl_idname = "motionwright.add_pair_handles"
    bl_label = "Add Handles"

    filepath: path_property("Picture", "The reference picture, if any", "FILE_PATH", "SKIP_SAVE")
    filter_image: BoolProperty(description="List pictures", default=True, options={"HIDDEN", "SKIP_SAVE"})
    filter_folder: BoolProperty(description="List folders", default=True, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        return why_no_rigs(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        from ..addon.pairs.handles import add_board, load_picture

        rigs, settings, path = (
            chosen_rigs(context),
            context.scene.motionwright_pairs,
            absolute(self.filepath),
        )
        picture = load_picture(path) if self.filepath and not path.is_dir() else None
        settings.board, settings.source = add_board(context, rigs, picture), "HANDLES"
        remember_rigs(context.scene, rigs)
        _show_board(self, context)
        return [f"Drag the orange handles for {rigs[0].name}, the blue for {rigs[1].name}. Squares are right joints."]


class MOTIONWRIGHT_OT_load_pair_handles(JobOperator, bpy.types.Operator):
    """Lay the handles out as one picture of the keypoint file, to correct it or give hints"""

    bl_idname = "motionwright.load_pair_handles"
    bl_label = "Load onto Handles"
    settings = "motionwright_pairs"

    filepath: path_property("Annotations", "A keypoint file with two people")
    picture: IntProperty(name="Picture", description="Which of the file's pictures, counted from 0", min=0)

    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        return "" if boards.board_of(context.scene) else why_no_rigs(context)

    def prepare(self, context: bpy.types.Context) -> Task:
        from ..addon.pairs.handles import picture_size
        from ..jobs.pairs.tasks import read_picture

        if not self.filepath:
            raise MotionwrightError("No keypoint file is chosen; choose one with two people.")
        board = boards.board_of(context.scene)
        return partial(read_picture, absolute(self.filepath), self.picture, board and picture_size(board))

    def finish(self, context: bpy.types.Context, result: "Annotations") -> Sequence[str]:
        from ..addon.pairs.handles import add_board, picture_size, place_handles

        if reason := self.missing(context):
            raise MotionwrightError(f"{reason}, and load again.")
        settings = context.scene.motionwright_pairs
        if not boards.board_of(context.scene):
            remember_rigs(context.scene, rigs := chosen_rigs(context))
            settings.board = add_board(context, rigs, None)
        notes = [f"The handles show picture {self.picture}. Swap the characters if they have each other's colour."]
        if not place_handles(settings.board, result) and picture_size(settings.board):
            notes.append("The points do not lie within the board's picture, so they were fitted to the board.")
        settings.source = "HANDLES"
        _show_board(self, context)
        return notes


class MOTIONWRIGHT_OT_hide_pair_joints(Edit, bpy.types.Operator):
    """Mark the selected joints as hidden in the picture, or as seen again. Sampling completes the hidden ones"""

    bl_idname = "motionwright.hide_pair_joints"
    bl_label = "Hidden"

    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        return "" if boards.selected_handles(context) else "Select the handles of joints that the picture hides"

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        handles = boards.selected_handles(context)
        hidden = not all(map(boards.is_hidden, handles))
        for handle in handles:
            boards.mark_hidden(handle, hidden)
        return []


class MOTIONWRIGHT_OT_add_pair_hint(Edit, bpy.types.Operator):
    """Say that the active handle's joint is nearer to the camera than the other selected ones"""

    bl_idname = "motionwright.add_pair_hint"
    bl_label = "In Front"

    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        handles = boards.selected_handles(context)
        is_ready = len(handles) > 1 and handles[0] == context.view_layer.objects.active
        return "" if is_ready else "Select the handle that is behind, then Shift-click the one in front"

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        board, (front, *behind) = boards.board_of(context.scene), map(boards.point_of, boards.selected_handles(context))
        new = [(front, point) for point in behind if point != front]
        boards.set_hints(
            board, [hint for hint in boards.hints_of(board) if hint not in new and hint[::-1] not in new] + new
        )
        return []


class MOTIONWRIGHT_OT_remove_pair_hint(Edit, bpy.types.Operator):
    """Remove this hint"""

    bl_idname = "motionwright.remove_pair_hint"
    bl_label = "Remove Hint"

    index: IntProperty(name="Hint", description="Which of the hints, counted from 0", min=0)

    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        return boards.why_no_board(context)

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        board = boards.board_of(context.scene)
        if self.index >= len(hints := boards.hints_of(board)):
            raise MotionwrightError(f"There is no hint {self.index}; the handles have {len(hints)}.")
        boards.set_hints(board, hints[: self.index] + hints[self.index + 1 :])
        return []


class MOTIONWRIGHT_OT_swap_pair(Edit, bpy.types.Operator):
    """Let each character play the other person of the annotation"""

    bl_idname = "motionwright.swap_pair"
    bl_label = "Swap Characters"

    @classmethod
    def missing(cls, context: bpy.types.Context) -> str:
        return why_no_rigs(context)

    def edit(self, context: bpy.types.Context) -> Sequence[str]:
        remember_rigs(context.scene, chosen_rigs(context)[::-1])
        return []


CLASSES = (
    MOTIONWRIGHT_OT_add_pair_handles,
    MOTIONWRIGHT_OT_load_pair_handles,
    MOTIONWRIGHT_OT_hide_pair_joints,
    MOTIONWRIGHT_OT_add_pair_hint,
    MOTIONWRIGHT_OT_remove_pair_hint,
    MOTIONWRIGHT_OT_swap_pair,
)
