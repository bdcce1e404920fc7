"""DeepLabCut's CSV: heading rows `scorer`, `individuals` (for several people), `bodyparts` and `coords`."""

import numpy as np

from ...io.limits import check_growth
from ...io.tables import Table
from ..detections import Detections, frame_number, from_rows
from ..layouts import squash

_CHANNELS = {"x": 0, "y": 1, "z": 2, "likelihood": 3}


def recognises(table: Table) -> bool:
    return {"bodyparts", "coords"} <= {squash(row[0]) for row in table.head}


def read(table: Table) -> Detections:
    heading = {squash(row[0]): row for row in table.head}
    owners = heading.get("individuals", [""] * len(heading["coords"]))
    cells = [
        (index, owner, part, _CHANNELS[squash(coordinate)])
        for index, (owner, part, coordinate) in enumerate(
            zip(owners, heading["bodyparts"], heading["coords"], strict=False)
        )
        if squash(coordinate) in _CHANNELS and squash(owner) != "single"  # "single" owns the props.
    ]
    people = {owner: number for number, owner in enumerate(dict.fromkeys(cell[1] for cell in cells))}
    parts = {part: number for number, part in enumerate(dict.fromkeys(cell[2] for cell in cells))}
    check_growth(len(table.numbers) * len(people) * len(parts) * 4, table.numbers.size)
    values = np.full((len(table.numbers), len(people), len(parts), 4), np.nan, np.float32)
    for index, owner, part, channel in cells:
        values[:, people[owner], parts[part], channel] = table.numbers[:, index]
    frames = table.numbers[:, 0]
    if table.words and np.isnan(frames).all():  # Rows are labelled with pictures' names.
        frames = np.array([frame_number(name) for name in table.words[max(table.words)]], float)
    return from_rows(
        values.reshape(-1, len(parts), 4),
        np.repeat(frames, len(people)),
        np.tile(np.arange(len(people), dtype=float), len(frames)),
        names=tuple(parts),
        in_space=any(channel == _CHANNELS["z"] for *_, channel in cells),
    )
