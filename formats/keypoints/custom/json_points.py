"""One point in JSON of the user's own: a list of numbers, or an object with keys such as `x`, `y` and `score`."""

from functools import lru_cache
from typing import Any

from ...io.tables import as_number
from ..layouts import squash
from . import fields

squashed = lru_cache(maxsize=4096)(squash)


def by_name(node: dict[str, Any]) -> dict[str, Any]:
    """The object with its keys squashed, as the names in `fields` are."""
    return {squashed(key): value for key, value in node.items()}


@lru_cache(maxsize=256)
def _point_keys(keys: tuple[str, ...]) -> tuple[str | None, ...]:
    """Which of an object's keys hold a point's label, x, y, z and score."""
    spelled = {squashed(key): key for key in keys}
    return tuple(fields.pick(spelled, names) for names in (fields.POINT_NAME + fields.POINT_NUMBER, *fields.CHANNELS))


def _point_fields(point: Any) -> list[Any]:
    """An object's label, x, y, z and score, each None if it is not there."""
    if not isinstance(point, dict):
        return [None] * 5
    stated = point | point["position"] if isinstance(point.get("position"), dict) else point
    return [stated.get(key) for key in _point_keys(tuple(stated))]


def is_point(node: Any) -> bool:
    if isinstance(node, list):
        return 2 <= len(node) <= 5 and all(isinstance(x, int | float | None) for x in node)
    return any(isinstance(value, int | float | str) for value in _point_fields(node)[1:3])


def point_label(point: Any, index: int) -> Any:
    label = _point_fields(point)[0]
    return label if isinstance(label, int | str) else index


def point_channels(point: Any) -> list[float]:
    return point[:4] if isinstance(point, list) else [as_number(value) for value in _point_fields(point)[1:]]
