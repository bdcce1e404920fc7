"""Tables with headings of the user's own: wide, with a row a pose, or long, with a row a point."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....motion.arrays import Bools, Floats
from ....motion.errors import MotionwrightError
from ...io.limits import MAX_POINTS
from ...io.tables import Table
from ..detections import NO_ID, Detections, channel_count, from_rows
from ..hands import with_hands, without_body
from ..layouts import HANDS, LAYOUTS, POINT_COUNTS, squash
from ..part_names import hand_indices, words
from . import fields

_FEWEST_POINTS = 4
_MEDIAPIPE_POINTS = len(LAYOUTS["MEDIAPIPE_33"])
_NUMBERED = re.compile(r"(?:pose|body|world)*(?:l|lm|landmarks?|k|kp|kpt|keypoints?|p|pt|point|j|joint)?(\d{1,3})")
_HOLISTIC_HANDS = [*range(200, 221), *range(100, 121)]  # Caliscope's numbers for the left hand, then the right.


def read(table: Table, view: int | None) -> Detections | None:
    """None if the columns are not those of keypoints."""
    if not len(table.numbers):
        return None
    for row in reversed(table.head[-3:] or [[]]):  # A row of units may stand under the headings.
        headings = row[: table.numbers.shape[1]]
        column = {squash(heading): index for index, heading in reversed(list(enumerate(headings)))}
        may_be_long = [squash(heading) for heading in headings].count("x") <= 1
        if found := _read_wide(table, headings, column) or (_read_long(table, column, view) if may_be_long else None):
            break
    else:
        return _read_bare(table)
    first = {name: float(table.numbers[0, index]) for name, index in column.items()}
    size = fields.stated_size(fields.pick(first, fields.WIDTH), fields.pick(first, fields.HEIGHT))
    return replace(found, size=size, fps=fields.stated_rate(fields.pick(first, fields.RATE)) or found.fps)


def label_points(found: Detections, labels: Sequence[str]) -> Detections:
    """Name the points, or, if their labels are numbers such as `L11`, put each in that place of the layout."""
    places = hand_indices(labels)
    if not places:
        return _label_body(found, labels)
    hands = np.full((len(found.values), len(HANDS), found.values.shape[2]), np.nan, np.float32)
    hands[:, list(places.values())] = found.values[:, list(places)]
    others = [index for index in range(len(labels)) if index not in places]
    body = replace(found, values=found.values[:, others])
    is_body = len(others) >= _FEWEST_POINTS
    return with_hands(_label_body(body, [labels[index] for index in others]) if is_body else without_body(body), hands)


def _label_body(found: Detections, labels: Sequence[str]) -> Detections:
    numbered = {int(match[1]): i for i, label in enumerate(labels) if (match := _NUMBERED.fullmatch(squash(label)))}
    if 2 * len(numbered) < min(len(labels), 20):
        return replace(found, names=tuple(labels))
    first = int(0 not in numbered and (max(numbered) == len(numbered) in POINT_COUNTS or len(numbered) > 400))
    count = max(numbered) + 1 - first
    is_whole = len(numbered) == count and count in POINT_COUNTS
    has_hands = not is_whole and len(numbered) < 100 and not numbered.keys().isdisjoint(_HOLISTIC_HANDS)
    if has_hands or count > max(POINT_COUNTS):  # MediaPipe Holistic, whose body comes first.
        count, is_whole = _MEDIAPIPE_POINTS, True
    order = [*range(first, first + count), *(_HOLISTIC_HANDS if has_hands else ())]
    values = np.full((len(found.values), count + has_hands * len(HANDS), found.values.shape[2]), np.nan, np.float32)
    places = [place for place, number in enumerate(order) if number in numbered]
    values[:, places] = found.values[:, [numbered[order[place]] for place in places]]
    return replace(found, values=values, has_hands=has_hands, partial=not is_whole)


def _read_wide(table: Table, headings: list[str], column: dict[str, int]) -> Detections | None:
    points: dict[str, dict[int, int]] = {}
    for index, heading in enumerate(headings):
        if parsed := _point_and_channel(heading):
            points.setdefault(parsed[0], {}).setdefault(parsed[1], index)
    points = {label: channels for label, channels in points.items() if {0, 1} <= channels.keys()}
    points = {label: channels for label, channels in points.items() if "world" not in label} or points
    if not _FEWEST_POINTS <= len(points) <= MAX_POINTS:
        return None
    values = np.full((len(table.numbers), len(points), 4), np.nan, np.float32)
    for point, channels in enumerate(points.values()):
        values[:, point, list(channels)] = table.numbers[:, list(channels.values())]
    frames, fps = _timing(table, column)
    found = from_rows(values, frames, _codes(table, fields.pick(column, (*fields.PERSON, "id"))), fps=fps)
    return label_points(found, [label.removeprefix("world_").removesuffix("_world") for label in points])


def _point_and_channel(heading: str) -> tuple[str, int] | None:
    """("left_hip", 1) for `LEFT_HIP_y`, `y_left_hip` or `leftHipY`."""
    parts = [part for part in words(heading) if part not in ("px", "pixel", "norm", "normalized", "coord")]
    splits = [(parts[-1:], parts[:-1]), (parts[:1], parts[1:])]
    if len(parts) > 2 and parts[-1].isdigit():  # left_hand_x0
        splits.append((parts[-2:-1], [*parts[:-2], parts[-1]]))
    for word, rest in splits:
        for channel, names in enumerate((("x",), ("y",), ("z",), fields.SCORE)):
            if rest and word[0] in names:
                return "_".join(rest), channel
    return None


def _read_long(table: Table, column: dict[str, int], view: int | None) -> Detections | None:
    channels = [fields.pick(column, names) for names in fields.CHANNELS]
    if channels[0] is None or channels[1] is None:
        return None
    labels = _point_labels(table, column)
    frames, fps = _timing(table, column)
    if frames is None:  # A new frame starts where the first point comes round again.
        frames = np.cumsum(labels == labels[:1]).astype(float)
    wanted, notes = _one_view(table, column, view)
    wanted &= np.isfinite(frames) & (labels != "")
    kind = fields.pick(column, ("type", "landmarktype", "category"))
    hand = fields.pick(column, fields.HAND)
    # A column of hands gives their sides if its words are known, and otherwise only tells them apart.
    if kind not in table.words and hand in table.words and all(map(_hand_prefix, set(table.words[hand]) - {""})):
        kind = hand
    if kind in table.words:
        wanted &= np.array(["face" not in cell.lower() for cell in table.words[kind]], bool)
        prefixes = {cell: _hand_prefix(cell) for cell in set(table.words[kind])}
        labels = np.char.add(np.array([prefixes[cell] for cell in table.words[kind]], np.str_), labels)
    people = _codes(table, fields.pick(column, fields.PERSON if kind in table.words else fields.PERSON + fields.HAND))
    people = np.full(len(frames), NO_ID) if people is None else np.nan_to_num(people, nan=NO_ID)
    poses, pose_of_row = np.unique((frames + 1j * people)[wanted], return_inverse=True)
    names, point_of_row = np.unique(labels[wanted], return_inverse=True)
    if not 0 < len(names) <= MAX_POINTS or len(poses) * len(names) > 100 * len(frames):
        return None
    values = np.full((len(poses), len(names), 4), np.nan, np.float32)
    for channel, index in enumerate(channels):
        if index is not None:
            values[pose_of_row, point_of_row, channel] = table.numbers[wanted, index]
    return label_points(from_rows(values, poses.real, poses.imag, fps=fps, notes=notes), names.tolist())


def _hand_prefix(kind: str) -> str:
    """What turns a row's number into a hand's point, if its `kind` is a hand or a side."""
    match = re.fullmatch(r"(left|right|l|r)?(hand)?(left|right|l|r)?(?:landmarks?)?", squash(kind))
    return f"{match[1] or match[3] or 'right'}hand" if match and any(match.groups()) else ""


def _point_labels(table: Table, column: dict[str, int]) -> NDArray[np.str_]:
    """(R,) each row's point, by name or number. Without such a column, rows go through the points in order."""
    named = [column[name] for name in fields.POINT_NAME + fields.POINT_NUMBER if column.get(name) in table.words]
    if named:
        spelling = {cell: squash(cell)[:40] for cell in set(table.words[named[0]])}
        return np.array([spelling[cell] for cell in table.words[named[0]]], np.str_)
    numbered, frame = fields.pick(column, fields.POINT_NUMBER), fields.pick(column, fields.FRAME + fields.TIME)
    numbers = np.arange(len(table.numbers), dtype=float)
    if numbered is not None:
        numbers = table.numbers[:, numbered]
    elif frame is not None:
        numbers -= np.maximum.accumulate(numbers * (np.diff(table.numbers[:, frame], prepend=np.nan) != 0))
    known = np.abs(numbers) < 1e6
    return np.where(known, np.where(known, numbers, 0).astype(int).astype("U7"), "")


def _one_view(table: Table, column: dict[str, int], view: int | None) -> tuple[Bools, tuple[str, ...]]:
    cameras = _codes(table, fields.pick(column, ("port", "camid", "cameraid", "camera", "cam")))
    if cameras is None or not np.isfinite(cameras).any():
        return np.ones(len(table.numbers), bool), ()
    views = np.unique(cameras[np.isfinite(cameras)])
    chosen = views[0] if view is None else view
    if chosen not in views:
        raise MotionwrightError(f"There is no camera {view}. Choose from {', '.join(f'{v:g}' for v in views[:20])}.")
    notes = (f"The file holds {len(views)} cameras; took camera {chosen:g}.",) if len(views) > 1 else ()
    return cameras == chosen, notes


def _read_bare(table: Table) -> Detections | None:
    """Rows of coordinates with no usable headings, perhaps after a frame number."""
    numbers = table.numbers[:, : table.numbers.shape[1] - int(np.isnan(table.numbers[:, -1:]).all())]
    if any(len(row) > 8 for row in table.head):
        return None
    if np.array_equal(numbers[0, 1:] - numbers[0, 1:2], np.arange(numbers.shape[1] - 1)):  # Numbered headings.
        numbers = numbers[1:]
    counts_up = bool(np.all(numbers[:, :1] % 1 == 0) and np.all(np.diff(numbers[:, :1], axis=0) > 0))
    for skipped in (1, 0) if counts_up else (0,):
        if channels := channel_count(numbers.shape[1] - skipped):
            values = numbers[:, skipped:].reshape(len(numbers), -1, channels)
            return from_rows(values, numbers[:, 0] if skipped else None)
    return None


def _timing(table: Table, column: dict[str, int]) -> tuple[Floats | None, float | None]:
    """Each row's frame number and the rate, as far as the frame and time columns give them."""
    frame, time = fields.pick(column, fields.FRAME), fields.pick(column, fields.TIME)
    times = None if time is None else table.numbers[:, time]
    if frame is not None and np.isfinite(table.numbers[:, frame]).any():
        frames = table.numbers[:, frame]
    elif times is not None and len(moments := np.unique(times[np.isfinite(times)])) > 1:
        steps = np.diff(moments)
        counts = np.concatenate([[0], np.cumsum(np.maximum(np.round(steps / np.median(steps)), 1))])
        frames = np.interp(times, moments, counts)
    else:
        return None, None
    return frames, None if times is None else fields.rate_from_times(frames, times)


def _codes(table: Table, index: int | None) -> Floats | None:
    """A column's numbers, or a number for each different word in it."""
    if index in table.words:
        # Not with numpy, whose strings would all be as long as the longest.
        codes = {word: code for code, word in enumerate(sorted(set(table.words[index])))}
        return np.array([codes[word] for word in table.words[index]], float)
    return None if index is None else table.numbers[:, index]
