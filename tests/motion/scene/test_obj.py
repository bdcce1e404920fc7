"""OBJ files, read without Blender."""

import numpy as np
import pytest

from motionwright import MotionwrightError
from motionwright.commands.files.scene_input import read_scene

# Two steps that rise along X, with Y up. Each side is one concave face.
PROFILE = [(0.3, 0.2), (0, 0.2), (0, 0), (0.6, 0), (0.6, 0.4), (0.3, 0.4)]


def steps(unit=1.0):
    vertices = [f"v {x / unit:g} {y / unit:g} {z / unit:g}" for z in (0, -1) for x, y in PROFILE[1:] + PROFILE[:1]]
    walls = [f"f {a + 1}/1/1 {a + 7}//1 {(a + 1) % 6 + 7}/2 {(a + 1) % 6 + 1}" for a in range(6)]
    return "\n".join(
        ["mtllib absent.mtl", "o Steps", *vertices, "vn 0 1 0", *walls, "f 1 2 3 4 5 6", "f -1 -2 -3 \\\n-4 -5 -6"]
    )


@pytest.mark.parametrize(
    ("text", "encoding", "unit"),
    [
        (steps(), "utf-8", "metres"),
        (steps().replace("\n", "\r\n").replace(" ", "\t").replace("0.", "0,"), "utf-16", "metres"),
        (steps(0.01), "utf-8", "centimetres"),
        ("# File units = inches\n" + steps(0.0254), "utf-8", "inches"),
        (
            "# This file uses millimeters as units for non-parametric coordinates.\n" + steps(0.001),
            "utf-8",
            "millimetres",
        ),
    ],
    ids=["plain", "retyped", "large", "SketchUp", "Maya"],
)
def test_steps_come_out_in_metres_with_z_up(tmp_path, feel, text, encoding, unit):
    path = tmp_path / "steps.OBJ"
    path.write_bytes(text.encode(encoding))
    scenery = read_scene(path)
    assert scenery.notes[0] == f"steps.OBJ was read in {unit}, with Y up: 0.60 by 1.00 m, and 0.40 m high."
    assert len(scenery.scene.colliders) == 2
    assert feel(scenery.scene, [(0.1, 0.5, 1), (0.5, 0.5, 1)]) == pytest.approx([0.8, 0.6], abs=1e-4)
    assert feel(scenery.scene, [(0.25, -1, 0.25), (0.25, -1, 0.1)], (0, 1, 0)) == pytest.approx([np.inf, 1])


def test_a_large_file_from_blender_is_in_metres(tmp_path):
    (tmp_path / "land.obj").write_text("# Blender 4.3.2\n" + steps(0.01))
    assert "in metres" in read_scene(tmp_path / "land.obj").notes[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.obj", "v 0 0 0\nv 1 0\n", "Line 2 of a.obj"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nl 1 2\n", "has no faces"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nf 1 2 3\n", "a vertex that the file lacks"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 1 2\n", "a vertex that the file lacks"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv nan 1 0\nf 1 2 3\n", "not a number"),
        ("a.obj", "", "is empty"),
        ("a.stl", "solid", "give a .blend"),
    ],
)
def test_bad_files_are_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(MotionwrightError, match=message):
        read_scene(tmp_path / name)
