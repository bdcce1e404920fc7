"""Reading the faces of a Wavefront OBJ file, which states neither its unit nor which way is up."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Floats, Ints
from ..motion.errors import MotionwrightError
from ..motion.meshes import Mesh
from .text import read_text

_UNITS = {"millimet": 0.001, "centimet": 0.01, "met": 1.0, "inches": 0.0254, "feet": 0.3048}
_UNIT_NAMES = {0.001: "millimetres", 0.01: "centimetres", 1.0: "metres", 0.0254: "inches", 0.3048: "feet"}
_STATED_UNIT = re.compile(rf"^#.*\b({'|'.join(_UNITS)})(?:ers|res)?\b", re.MULTILINE | re.IGNORECASE)
_WIDEST_IN_METRES = 30


def read_obj(path: Path) -> tuple[Mesh, str]:
    """The mesh, taken to be Y up, and a sentence for the user on its unit and size."""
    text = read_text(path).replace("\\\n", " ")
    vertices, faces = _parse(text, path.name)
    triangles = np.concatenate([_triangulated(vertices, np.array(alike)) for alike in faces.values()])
    sizes = np.ptp(vertices[np.unique(triangles)], axis=0)
    unit = _unit(text[:1000], sizes.max())
    placement = np.eye(4)
    placement[:3, :3] = unit * rot.quat_to_matrix(rot.Y_UP_TO_Z_UP)
    width, height, depth = unit * sizes
    size = f"{width:.2f} by {depth:.2f} m, and {height:.2f} m high"
    return Mesh(vertices, triangles, placement), f"{path.name} was read in {_UNIT_NAMES[unit]}, with Y up: {size}."


def _unit(header: str, width: float) -> float:
    """Metres in the unit that a comment names, as Maya's and SketchUp's do, or else that the size suggests."""
    if stated := _STATED_UNIT.search(header):
        return _UNITS[stated[1].lower()]
    return 1.0 if width <= _WIDEST_IN_METRES or "# Blender" in header else 0.01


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
    if not np.isfinite(vertices).all():
        raise MotionwrightError(f"A vertex of {name} is not a number; export it again.")
    return np.array(vertices), polygons


def _triangulated(vertices: Floats, faces: Ints) -> Ints:
    """(N, 3) for faces (F, C). A concave one, such as the side of a staircase, would spill out of a fan."""
    spokes = vertices[faces[:, 1:]] - vertices[faces[:, :1]]
    blades = rot.cross(spokes[:, :-1], spokes[:, 1:])
    normals = blades.sum(axis=1)
    is_fan = (np.einsum("fci,fi->fc", blades, normals) >= 0).all(axis=1)
    fans = faces[is_fan][:, [(0, corner, corner + 1) for corner in range(1, faces.shape[1] - 1)]]
    others = (_ears(vertices, face, normal) for face, normal in zip(faces[~is_fan], normals[~is_fan], strict=True))
    return np.concatenate([fans.reshape(-1, 3), *others])


def _ears(vertices: Floats, face: Ints, normal: Floats) -> Ints:
    """(C - 2, 3) by clipping off, one by one, the convex corners that hold no other."""
    triangles, misses = [], 0
    while len(face) > 3:
        ear = vertices[face[:3]]
        sides = rot.cross(np.roll(ear, -1, axis=0) - ear, vertices[face][:, None] - ear) @ normal
        is_other = (vertices[face][:, None] != ear).any(axis=-1).all(axis=-1)
        is_ear = sides[2, 0] > 0 and not (is_other & (sides >= -1e-9 * sides[2, 0]).all(axis=1)).any()
        if is_ear or misses > len(face):  # a face that crosses itself may have none
            triangles.append(face[:3])
            face, misses = np.delete(face, 1), 0
        face, misses = np.roll(face, -1), misses + 1
    return np.array([*triangles, face])
