"""TRC marker tables, as Sports2D, Pose2Sim and OpenSim write them."""

from dataclasses import dataclass

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ..io.limits import MAX_FPS, MIN_FPS
from ..io.tables import Table, parse_number


@dataclass(frozen=True, eq=False)
class Markers:
    """Attributes:
    names: The K markers.
    frames: (T,) the file's frame numbers.
    positions: (T, K, 3) in the file's units and axes; NaN where missing.
    fps: The stated rate, if there is one.
    units: The stated units, such as "m" or "mm".
    """

    names: tuple[str, ...]
    frames: Floats
    positions: Floats
    fps: float | None
    units: str


def is_trc(table: Table) -> bool:
    return any(row[0].lower().startswith("frame#") for row in table.head) and len(table.head) > 1


def read_markers(table: Table, name: str) -> Markers:
    if not is_trc(table):
        raise MotionwrightError(f"{name} is not a TRC file: it has no row that starts with Frame#. Export it again.")
    headings = [[cell.lower() for cell in row] for row in table.head]
    names = next(row for row in table.head if row[0].lower().startswith("frame#"))
    markers = tuple(cell for cell in names[2:] if cell)
    rates = next((index for index, row in enumerate(headings[:-1]) if row[0] == "datarate"), None)
    stated = {} if rates is None else dict(zip(headings[rates], headings[rates + 1], strict=False))
    coordinates = table.numbers[:, 2 : 2 + 3 * len(markers)]
    if not coordinates.size or coordinates.shape[1] < 3 * len(markers):
        raise MotionwrightError(f"{name} is cut off before its first frame. Copy or export it again.")
    fps = parse_number(stated.get("datarate", ""))
    positions = coordinates.reshape(len(coordinates), -1, 3)
    return Markers(
        markers, table.numbers[:, 0], positions, fps if MIN_FPS <= fps <= MAX_FPS else None, stated.get("units", "")
    )
