"""Reading the faces of a Wavefront OBJ file, which states neither its unit nor which way is up."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ...motion.math import rotations as rot
from ...motion.scene.meshes import Mesh
from ..io.limits import MAX_VALUE
from ..io.text import read_text
from ..io.units import METRES_IN
from .polygons import triangulated

_UNITS = METRES_IN | {"feet": 0.3048}
_STATED_UNIT = re.compile(r"^#.*\b(?a:((?:milli|centi)?met)(?:ers|res)?|(inches|feet))\b", re.MULTILINE | re.IGNORECASE)
_WIDEST_IN_METRES = 30


def read_obj(path: Path) -> tuple[Mesh, str]:
    """The mesh, taken to be Y up, and a sentence for the user on its unit and size."""
    text = read_text(path).replace("\\\n", " ")
    vertices, faces = _parse(text, path.name)
    triangles = np.concatenate([triangulated(vertices, np.array(alike)) for alike in faces.values()])
    sizes = np.ptp(vertices[np.unique(triangles)], axis=0)
    unit_name = _unit(text[:1000], sizes.max())
    unit = _UNITS[unit_name]
    placement = np.eye(4)
    placement[:3, :3] = unit * rot.quat_to_matrix(rot.Y_UP_TO_Z_UP)
    width, height, depth = unit * sizes
    size = f"{width:.2f} by {depth:.2f} m, and {height:.2f} m high"
    return Mesh(vertices, triangles, placement), f"{path.name} was read in {unit_name}, with Y up: {size}."


def _unit(header: str, width: float) -> str:
    """The unit that a comment names, as Maya's and SketchUp's do, or else that the size suggests."""
    if stated := _STATED_UNIT.search(header):
        return (stated[2] or f"{stated[1]}res").lower()
    return "metres" if width <= _WIDEST_IN_METRES or "# Blender" in header else "centimetres"


def _parse(text: str, name: str) -> tuple[Floats, dict[int, list[list[int]]]]:
    """The vertices (V, 3), and the faces by their number of corners."""
    vertices: list[tuple[float, float, float]] = []
    faces = defaultdict(list)
    for number, line in enumerate(text.split("\n"), start=1):
        kind, *words = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                vertices.append((x, y, z))
            elif kind == "f":
                indices = [int(word.partition("/")[0]) for word in words]
                faces[len(words)].append([index - 1 if index >= 0 else len(vertices) + index for index in indices])
        except ValueError:
            raise MotionwrightError(f"Line {number} of {name} is no vertex or face; export it again.") from None
    polygons = {count: alike for count, alike in faces.items() if count > 2}
    if not polygons:
        raise MotionwrightError(f"{name} has no faces; export the scene as a polygon mesh.")
    if any(min(face) < 0 or max(face) >= len(vertices) for alike in polygons.values() for face in alike):
        raise MotionwrightError(f"A face of {name} uses a vertex that the file lacks; export it again.")
    if not (np.abs(vertices) < MAX_VALUE).all():
        raise MotionwrightError(f"A vertex of {name} is not a number, or is vast; export it again.")
    return np.array(vertices), polygons
