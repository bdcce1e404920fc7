"""What the commands that can simulate share: `--scene`."""

import argparse
from pathlib import Path

from ...motion.errors import MotionwrightError
from ...motion.scene.meshes import Mesh
from ..files.scene_input import read_meshes


def add_scene(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scene", type=Path, metavar="FILE", help="things to stand and sit on: .blend, glTF, FBX or OBJ (Y up)"
    )


def scene_meshes(path: Path | None, *, physics: bool) -> tuple[list[Mesh] | None, list[str]]:
    """The meshes of `--scene` if it was given, and notes for the user."""
    if path and not physics:
        raise MotionwrightError("--scene is a part of physics, which is off; turn physics on, or leave it out.")
    return read_meshes(path) if path else (None, [])
