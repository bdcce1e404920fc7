"""Caliscope: a long table of several cameras, whose sizes and quarter turns are in the project's `config.toml`."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....motion.errors import MotionwrightError
from ...io.tables import Table
from ...io.text import read_text
from ..custom import columns, fields
from ..detections import Detections
from ..layouts import squash


def recognises(table: Table) -> bool:
    return bool(table.head) and {"syncindex", "port", "imglocx"} <= set(map(squash, table.head[-1]))


def read(table: Table, path: Path, view: int | None) -> Detections | None:
    found = columns.read(table, view)
    if found is None or not len(found.values):
        return found
    ports = table.numbers[:, [squash(heading) for heading in table.head[-1]].index("port")]
    port = int(np.fmin.reduce(ports)) if view is None else view
    camera = _camera_settings(path, port)
    size = fields.stated_size(*camera.get("size", (0, 0)))
    turns = int(camera.get("rotation_count", 0)) % 4
    if size is None or not turns:
        return replace(found, size=size, video_name=f"port_{port}")
    values = found.values.copy()
    for _ in range(turns):  # Clockwise.
        values[..., :2] = np.stack([size[1] - values[..., 1], values[..., 0]], axis=-1)
        size = size[::-1]
    return replace(found, values=values, size=size, notes=(*found.notes, "Turned the camera's picture upright."))


def _camera_settings(path: Path, port: int) -> dict[str, Any]:
    for folder in path.absolute().parents[:4]:
        try:
            return tomllib.loads(read_text(folder / "config.toml"))[f"cam_{port}"]
        except (MotionwrightError, tomllib.TOMLDecodeError, KeyError):
            continue
    return {}
