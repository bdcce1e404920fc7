"""Turn the 3D Viewport to what a button has just made. A script's call leaves the view alone."""

import math
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from ...motion.arrays import Floats

_SENSOR_MM = 72  # the viewport's, across its longer side
_MARGIN = 1.15


def viewport_of(operator: bpy.types.Operator, context: bpy.types.Context) -> "Viewport | None":
    """The viewport in which the operator's button was pressed, if it was. A quad view is left as it is."""
    area = context.area
    if bpy.app.background or not (operator.options.is_invoke and area and area.type == "VIEW_3D"):
        return None
    return None if area.spaces.active.region_quadviews else Viewport(area)


class Viewport:
    def __init__(self, area: bpy.types.Area) -> None:
        self._area, self._space = area, area.spaces.active
        self._view = self._space.region_3d
        self._region = next(each for each in area.regions if each.type == "WINDOW")
        overlap = bpy.context.preferences.system.use_region_overlap
        widths = {each.type: each.width * overlap for each in area.regions}
        # The pixels between the toolbar and the sidebar.
        self._left = widths["TOOLS"]
        self._width = max(self._region.width - widths["TOOLS"] - widths["UI"], self._region.width / 4)
        self._off_centre = self._left + (self._width - self._region.width) / 2

    def look_through_camera(self) -> None:
        """Show the whole of the scene camera's picture."""
        render, region = bpy.context.scene.render, self._region
        self._view.view_perspective = "CAMERA"
        with self._inside():
            bpy.ops.view3d.view_center_camera()
        shown = min(region.width, region.height * render.resolution_x / render.resolution_y)
        # Blender magnifies the picture by the square of this, over four.
        root = (math.sqrt(2) + self._view.view_camera_zoom / 50) * math.sqrt(min(self._width / shown, 1))
        self._view.view_camera_zoom = 50 * (root - math.sqrt(2))
        self._view.view_camera_offset = (-self._off_centre / (region.width * root**2 / 2), 0)

    def face(self, points: Floats) -> None:
        """Show `points` (N, 3) from the front, as large as they fit."""
        region, (low, high) = self._region, (points.min(axis=0), points.max(axis=0))
        metres_a_pixel = _MARGIN * max((high[0] - low[0]) / self._width, (high[2] - low[2]) / region.height)
        with self._inside():
            bpy.ops.view3d.view_axis(type="FRONT")
        self._view.view_perspective = "ORTHO"
        self._view.view_location = (low + high) / 2 - (self._off_centre * metres_a_pixel, 0, 0)
        self._view.view_distance = metres_a_pixel * max(region.width, region.height) * self._space.lens / _SENSOR_MM

    def shows(self, points: Floats) -> bool:
        pixels = [location_3d_to_region_2d(self._region, self._view, Vector(point)) for point in points]
        return all(at and 0 <= at.x - self._left <= self._width and 0 <= at.y <= self._region.height for at in pixels)

    def drag_to_move(self) -> None:
        """Take the Tweak tool, since the usual one draws a box, and hide the dashes from each child to its parent."""
        self._space.overlay.show_relationship_lines = False
        with self._inside():
            bpy.ops.wm.tool_set_by_id(name="builtin.select")

    def _inside(self) -> Any:
        return bpy.context.temp_override(area=self._area, region=self._region)
