"""Sports2D: a TRC file for each person, once in pixels (`_px_`) and once in metres (`_m_`)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...io.tables import Table, parse_table
from ...io.text import read_text
from ...mocap.trc import read_markers
from ..custom import fields
from ..detections import Detections, from_rows

_PERSON_FILE = re.compile(r"(.*)_px_person\d+\.trc", re.IGNORECASE)


def read(table: Table, path: Path) -> Detections:
    markers = read_markers(table, path.name)
    # Both kinds declare metres. Pixels are large and have no depth.
    positions = np.nan_to_num(markers.positions)
    in_pixels = not positions[..., 2].any() and (np.abs(positions).max() > 50 or "_px_" in path.name)
    twin = path.with_name(path.name.replace("_m_person", "_px_person"))
    if not in_pixels and twin != path and twin.is_file():
        found = _read_file(twin)
        return replace(found, notes=(*found.notes, f"Read {twin.name}, which has the same take in pixels."))
    values = np.pad(markers.positions, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
    fps = markers.fps or fields.rate_from_times(markers.frames, table.numbers[:, 1])
    return from_rows(values, markers.frames, names=markers.names, fps=fps, in_space=not in_pixels)


def read_everybody(files: list[Path]) -> Detections | None:
    """The people of one take, if that is what a folder's files are."""
    takes = {file: match[1] for file in files if (match := _PERSON_FILE.fullmatch(file.name))}
    if len(set(takes.values())) != 1:
        return None
    people = [_read_file(file) for file in takes]
    return replace(
        people[0],
        frames=np.concatenate([person.frames for person in people]),
        values=np.concatenate([person.values for person in people]),
        ids=np.concatenate([np.full(len(person.ids), index) for index, person in enumerate(people)]),
        span=(min(person.span[0] for person in people), max(person.span[1] for person in people)),
    )


def _read_file(path: Path) -> Detections:
    return read(parse_table(read_text(path), path.name), path)
