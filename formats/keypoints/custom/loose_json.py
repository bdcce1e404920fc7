"""JSON in a shape of the user's own, as MediaPipe's users write: found by its structure, not by a schema."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....motion.arrays import Floats
from ...io.limits import MAX_POINTS, check_growth
from ...io.tables import Table, as_number
from ..detections import NO_ID, Detections, Pose, as_id, as_points, channel_count, frame_number, gather, with_scores
from ..hands import with_hands_by_frame
from ..layouts import ONE_HAND, POINT_COUNTS
from . import columns, fields
from .json_points import by_name, is_point, point_channels, point_label, squashed

_MAX_DEPTH = 8
_LEAST_POINTS = 4
_NOT_THE_BODY = ("hand", "face", "box", "angle", "connection", "skeletonlinks")


def read(content: Any) -> Detections | None:
    """None if there is nothing like a pose in it."""
    found = _Finder().take(content, 0)
    if isinstance(content, dict) and (found is None or (found.frame_count == 1 and not found.has_hands)):
        found = _with_own_hands(found, content)
    if found is None or not isinstance(content, dict):
        return found
    stated = by_name(content)
    for value in content.values():
        if isinstance(value, dict) and len(value) < 50:
            stated = by_name(value) | stated
    pair = fields.pick(stated, ("resolution", "imagesize", "framesize", "size"))
    if not (isinstance(pair, list) and len(pair) == 2):
        pair = [fields.pick(stated, fields.WIDTH), fields.pick(stated, fields.HEIGHT)]
    return replace(
        found,
        size=fields.stated_size(*pair) or found.size,
        fps=fields.stated_rate(fields.pick(stated, fields.RATE)) or found.fps,
    )


def _with_own_hands(found: Detections | None, content: dict[str, Any]) -> Detections | None:
    """For a file that is one frame, or that keeps all its frames under a key such as `hand_landmarks`."""
    hands = _hands(content, 0)
    if hands is None:
        return found
    if found is None and len(hands) > 2:
        return next(filter(None, (_Finder().take(content[key], 1) for key in _hand_keys(content))), None)
    return with_hands_by_frame(found or gather([(0, [])]), {0: hands})


def _hand_keys(node: dict[str, Any]) -> list[str]:
    """Those that may hold hands in the picture, or else in 3D."""
    keys = [key for key in node if "hand" in squashed(key) and "handed" not in squashed(key)]
    keys = [key for key in keys if isinstance(node[key], list | dict | None)]
    return [key for key in keys if "world" not in key.lower()] or keys


def _hands(frame: Any, depth: int) -> list[tuple[bool, Floats]] | None:
    """Whether each of a frame's hands is called left, and its (21, C) values. None if it has no place for hands."""
    if not isinstance(frame, dict):
        return None
    if not (keys := _hand_keys(frame)):
        inner = (_hands(child, depth + 1) for child in frame.values() if depth < 1)
        return next((hands for hands in inner if hands is not None), None)
    finder, hands = _Finder(), []
    for key in keys:
        by_side = frame[key] if isinstance(frame[key], dict) and {"left", "right"} & by_name(frame[key]).keys() else {}
        for name, node in (by_side or {key: frame[key]}).items():
            poses = [pose.values for pose in finder.people(node, 1) if len(pose.values) == ONE_HAND]
            hands += [("left" in name.lower(), values) for values in poses]
    return hands


class _Finder:
    """Walks a file. Points that come with a name or a number get a column each, the same on every frame."""

    def __init__(self) -> None:
        self._columns: dict[str | int, int] = {}
        self._labelled: list[tuple[list[int], Pose]] = []

    def take(self, node: Any, depth: int) -> Detections | None:
        """The frames in `node`: its own items, those of something inside it, or else itself as one frame."""
        if depth > _MAX_DEPTH or not isinstance(node, list | dict) or not node:
            return None
        if isinstance(node, list) and (found := _read_records(node)):
            return found
        if (pose := self._pose(node)) is not None:
            return self._gather([(0, [pose])])
        if isinstance(node, list):
            return self._frames(list(enumerate(node)), depth)
        numbers = [frame_number(key) for key in node]
        if None not in numbers and len(set(numbers)) == len(node):
            return self._frames(list(zip(numbers, node.values(), strict=True)), depth)
        return next(filter(None, (_Finder().take(child, depth + 1) for child in _children(node))), None)

    def _frames(self, items: list[tuple[Any, Any]], depth: int) -> Detections | None:
        frames, times, hands = [], [], {}
        for number, item in items:
            stated = by_name(item) if isinstance(item, dict) else {}
            label = frame_number(fields.pick(stated, fields.FRAME))
            frames.append((number if label is None else label, self.people(item, depth + 1)))
            times.append(as_number(fields.pick(stated, fields.TIME)))
            if (own := _hands(item, 0)) is not None:
                hands[frames[-1][0]] = own
        if not any(poses for _, poses in frames) and not any(hands.values()):
            is_empty_take = any(isinstance(item, dict) and "frame" in by_name(item) for _, item in items[:1])
            return gather(frames) if is_empty_take else None
        if len(frames) == 1 and len(frames[0][1]) > 10:  # A list that only wraps the list of frames.
            return _Finder().take(items[0][1], depth + 1)
        numbers = np.array([number for number, _ in frames], float)
        found = with_hands_by_frame(self._gather(frames), hands) if any(hands.values()) else self._gather(frames)
        return replace(found, fps=fields.rate_from_times(numbers, np.array(times)))

    def people(self, node: Any, depth: int) -> list[Pose]:
        if depth > _MAX_DEPTH or not isinstance(node, list | dict):
            return []
        if (pose := self._pose(node)) is not None:
            return [pose]
        if isinstance(node, list):
            return [pose for item in node for pose in self.people(item, depth + 1)]
        if all(frame_number(key) is not None and not key.lower().endswith("d") for key in node):
            return [pose for item in node.values() for pose in self.people(item, depth + 1)]
        poses = next(filter(None, (self.people(child, depth + 1) for child in _children(node))), [])
        if len(poses) != 1:
            return poses
        stated, (values, person) = by_name(node), poses[0]
        scores = fields.pick(stated, ("keypointscores", "scores", "confidences", *fields.SCORE))
        if isinstance(scores, list) and len(scores) == len(values) and not self._labelled:
            values = with_scores(values, scores)
        return [Pose(values, as_id(fields.pick(stated, fields.PERSON)) if person == NO_ID else person)]

    def _pose(self, node: list[Any] | dict[str, Any]) -> Pose | None:
        if isinstance(node, dict):
            lists = [fields.pick(by_name(node), names) for names in fields.CHANNELS]
            if isinstance(lists[0], list) and isinstance(lists[1], list):
                return Pose(np.array([values for values in lists if isinstance(values, list)], np.float32).T)
            points = {key: value for key, value in node.items() if is_point(value)}
            if len(points) < _LEAST_POINTS:
                return None
            return self._labelled_pose(list(points), list(points.values()))
        if not _LEAST_POINTS <= len(node) <= MAX_POINTS:
            return None
        if isinstance(node[0], int | float):
            return Pose(as_points(node)) if channel_count(len(node)) else None
        if not any(map(is_point, node)) or any(isinstance(item, list) and len(item) > 5 for item in node):
            return None
        labels = [point_label(point, index) for index, point in enumerate(node)]
        if all(isinstance(point, list) for point in node):
            values = np.array(node, np.float32)
            if values.shape[1] < 3 or not np.array_equal(values[:, 0], labels):
                return Pose(values[:, :4])
            return Pose(values[:, 1:5])  # [number, x, y], as the cvzone wrapper gives them.
        return self._labelled_pose(labels, node)

    def _labelled_pose(self, labels: list[Any], points: list[Any]) -> Pose | None:
        if len(self._columns) > MAX_POINTS:
            return None
        pose = Pose(np.array([point_channels(point) for point in points], np.float32))
        self._labelled.append(([self._columns.setdefault(label, len(self._columns)) for label in labels], pose))
        return pose

    def _gather(self, frames: list[tuple[int, list[Pose]]]) -> Detections:
        if not self._labelled:
            return gather(frames)
        given = sum(pose.values.size for _, pose in self._labelled)
        check_growth(4 * len(self._columns) * sum(len(poses) for _, poses in frames), given)
        places = {id(pose.values): indices for indices, pose in self._labelled}

        def spread(pose: Pose) -> Pose:
            values = np.full((len(self._columns), pose.values.shape[1]), np.nan, np.float32)
            if id(pose.values) in places:
                values[places[id(pose.values)]] = pose.values
            return Pose(values, pose.person)

        found = gather((number, [spread(pose) for pose in poses]) for number, poses in frames)
        return columns.label_points(found, [str(label) for label in self._columns])


def _children(node: dict[str, Any]) -> Iterator[Any]:
    """The values that may hold the body, those in the picture before those in 3D."""
    keys = [key for key in node if not any(word in squashed(key) for word in _NOT_THE_BODY)]
    return (node[key] for key in sorted(keys, key=lambda key: "world" in key.lower() or "3d" in key.lower()))


def _read_records(rows: list[Any]) -> Detections | None:
    """A table saved as a list of flat objects, one a row."""
    if not all(isinstance(row, dict) and not any(isinstance(v, list | dict) for v in row.values()) for row in rows):
        return None
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if len(keys) > 5 * MAX_POINTS or (len(rows) in POINT_COUNTS and is_point(rows[0])):
        return None
    check_growth(len(rows) * len(keys), sum(map(len, rows)))
    numbers = np.array([[as_number(row.get(key)) for key in keys] for row in rows], float)
    words = {
        column: [str(row.get(key, "")) for row in rows]
        for column, key in enumerate(keys)
        if np.isnan(numbers[:, column]).all()
    }
    return columns.read(Table([keys], numbers, words), None)
