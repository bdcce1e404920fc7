"""From a file's detections to footage: pixels, a rate, and people who stay themselves."""

from pathlib import Path
from typing import Literal

import numpy as np

from ...motion.arrays import Bools, Floats, Ints
from ...motion.errors import MotionwrightError
from ...motion.footage.keypoints import BODY_POINTS, Footage, Keypoints
from ...motion.footage.sides import fix_sides
from ...motion.footage.sightings import Sightings, are_unrelated
from ...motion.footage.tracking import find_pieces, track_people
from ..io.limits import MAX_CROWD, check_crowd, check_footage_frames
from . import picture
from .channels import Units, split_channels
from .companion import find_video
from .custom import fields
from .detections import Detections
from .front_view import VIEW_SIZE, front_view
from .hands import are_alone, as_hands, follow_hands, give_hands_to_wrists
from .layouts import HANDS, ONE_HAND
from .naming import body_points, name_points

_LEAST_POINTS = 3


def assemble_footage(
    found: Detections,
    path: Path,
    fps: float | None,
    size: tuple[int, int] | None,
    layout: str | None,
    person: int | Literal["all"] | None,
) -> Footage:
    _check_options(fps, size)
    notes = list(found.notes)
    found = as_hands(found)
    points, confidence, units = split_channels(found)
    _check_somebody(confidence > 0, path)
    if are_alone(found, confidence):
        return _hands_alone(found, points, confidence, units, path, fps, size, person)
    layout, names = name_points(found, points if units is Units.SPACE else points[..., :2], layout)
    _check_somebody(np.count_nonzero(body_points(confidence, names, 0), axis=1) >= _LEAST_POINTS, path)
    video, header = find_video(path, found) or (None, None)

    if units is Units.SPACE:
        size, video = size or VIEW_SIZE, None
        pixels, depth = front_view(points, body_points(points, names), size), np.full_like(confidence, np.nan)
        notes.append("The keypoints are not in a picture's coordinates; captured a flat view of them, with no depth.")
    else:
        pixels, depth = points[..., :2], points[..., 2]
        stated = found.size or (header.size if header else None)
        size = size or _find_size(pixels, confidence, names, units, stated, notes)
        if units is Units.FRACTIONS:
            pixels, depth = pixels * np.array(size, np.float32), depth * size[0]
        _drop_invented(pixels, confidence, names, size, layout)

    give_hands_to_wrists(names, pixels, confidence, depth)
    rows, seen = _sightings(found, pixels, confidence, names, path)
    fps = _find_rate(found, fps or found.fps or (header.fps if header else None), notes)
    video = _in_step(video, found, notes)

    everybody = track_people(seen, fps, size)
    spare = np.setdiff1d(np.arange(len(rows)), np.concatenate(everybody))
    tracks = _choose(everybody, person, notes)
    for track in tracks:
        _absorb(pixels, confidence, depth, *(rows[each] for each in find_pieces(seen, track, spare)))
    repaired = [
        fix_sides(_keypoints(found, rows[track], Keypoints(names, pixels, confidence, depth)), fps) for track in tracks
    ]
    if swaps := sum(count for _, count in repaired):
        notes.append(f"Repaired left and right on {swaps} frames.")
    if absent := found.frame_count - len(tracks[0]):
        notes.append(f"The person is not seen on {absent} of the {found.frame_count} frames.")
    return Footage(tuple(each for each, _ in repaired), size, fps, layout, tuple(notes), video)


def _hands_alone(
    found: Detections,
    points: Floats,
    confidence: Floats,
    units: Units,
    path: Path,
    fps: float | None,
    size: tuple[int, int] | None,
    person: int | Literal["all"] | None,
) -> Footage:
    """One person, of whom there are only the hands."""
    if person not in (None, 0, "all"):
        raise MotionwrightError(f"There is no person {person}: the footage has only hands. Leave the number out.")
    notes = list(found.notes)
    video, header = find_video(path, found) or (None, None)
    fps = _find_rate(found, fps or found.fps or (header.fps if header else None), notes)
    points, confidence = follow_hands(found, points, confidence)
    _check_somebody(confidence > 0, path)
    size = size or found.size or (header.size if header else None)
    if units is Units.SPACE:
        size, video = size or VIEW_SIZE, None
        points = points * (min(size) / 8 / np.nanstd(points[..., :2])) + (*np.divide(size, 2), 0)
    elif size is None:
        is_fractions, hands = units is Units.FRACTIONS, points.reshape(-1, ONE_HAND, 3)
        size = picture.size_for_hands(hands) if is_fractions else picture.size_for_pixels(points[..., :2], confidence)
        notes.append(f"Nothing gives the picture's size; guessed {size[0]}x{size[1]}. Set it if that is wrong.")
    if units is Units.FRACTIONS:
        points = points * (*size, size[0])
    if np.isnan(points[..., 2]).all():
        notes.append("With no depth, a hand is on the side that the file gives it, or else the right.")
    owner = Keypoints(HANDS, np.nan_to_num(points[..., :2]), confidence, points[..., 2])
    video = _in_step(video, found, notes)
    return Footage((owner,), size, fps, "hands alone", tuple(notes), video)


def _find_rate(found: Detections, stated: float | None, notes: list[str]) -> float:
    fps = float(stated or fields.guessed_rate(notes))
    check_footage_frames(found.frame_count, fps)
    return fps


def _in_step(video: Path | None, found: Detections, notes: list[str]) -> Path | None:
    if video and found.span[0] > 1:
        notes.append(f"The keypoints start at frame {found.span[0]} of {video.name}, so it is not shown behind them.")
        return None
    return video


def _check_options(fps: float | None, size: tuple[int, int] | None) -> None:
    if fps is not None and not 0 < fps < np.inf:
        raise MotionwrightError(f"The frame rate cannot be {fps:g}. Give one above 0.")
    if size is not None and min(size) <= 0:
        raise MotionwrightError(f"The picture cannot be {size[0]}x{size[1]}. Give its width and height in pixels.")


def _check_somebody(seen: Bools, path: Path) -> None:
    if not seen.any():
        raise MotionwrightError(f"Nobody is in view in {path.absolute().name}. Check that the tracker found a person.")


def _find_size(
    points: Floats,
    confidence: Floats,
    names: tuple[str, ...],
    units: Units,
    stated: tuple[int, int] | None,
    notes: list[str],
) -> tuple[int, int]:
    poses, confidence = body_points(points, names), body_points(confidence, names, 0)
    if units is Units.FRACTIONS:
        if stated:
            return stated
        size, basis = picture.size_for_fractions(poses), "the body's proportions"
    else:
        extent = 0.9 * picture.reach(poses, confidence)
        if stated and picture.holds(stated, extent):
            return stated
        # Some tools heed a phone's rotation mark and some do not.
        if stated and picture.holds(stated[::-1], extent):
            notes.append(f"The points do not fit {stated[0]}x{stated[1]}; took the picture as {stated[1]}x{stated[0]}.")
            return stated[::-1]
        size, basis = picture.size_for_pixels(poses, confidence), "where the points lie"
    cause = f"The points do not fit {stated[0]}x{stated[1]}" if stated else "Nothing gives the picture's size"
    notes.append(f"{cause}; guessed {size[0]}x{size[1]} from {basis}. Set it if that is wrong.")
    return size


def _drop_invented(
    pixels: Floats, confidence: Floats, names: tuple[str, ...], size: tuple[int, int], layout: str
) -> None:
    """Mark as unseen, in place, the points that the picture cannot have shown."""
    if layout == "MEDIAPIPE_33":
        confidence[picture.off_picture(pixels, size)] = 0
    piled = picture.piled_on_edge(body_points(pixels, names), body_points(confidence, names, 0), size)
    for index, name in enumerate(BODY_POINTS):
        if name in names:
            confidence[piled[:, index], names.index(name)] = 0
    pixels[confidence == 0] = np.nan


def _sightings(
    found: Detections, pixels: Floats, confidence: Floats, names: tuple[str, ...], path: Path
) -> tuple[Ints, Sightings]:
    """The rows that show a body, in order of frame, and what the tracker needs of them."""
    sure = body_points(confidence, names, 0)
    is_body = np.count_nonzero(sure, axis=1) >= _LEAST_POINTS
    _check_somebody(is_body, path)
    rows = np.flatnonzero(is_body)
    rows = rows[np.argsort(found.frames[rows], kind="stable")]
    seen = Sightings(found.frames[rows], body_points(pixels, names)[rows], sure[rows], found.ids[rows])
    check_crowd(max(map(len, seen.by_frame)))
    if are_unrelated(seen):
        raise MotionwrightError(
            f"{path.absolute().name} holds unrelated still pictures, not the frames of a video. Track a video instead."
        )
    return rows, seen


def _choose(tracks: list[Ints], person: int | Literal["all"] | None, notes: list[str]) -> list[Ints]:
    if person == "all":
        if len(tracks) > MAX_CROWD:
            notes.append(f"Took the {MAX_CROWD} most prominent of {len(tracks)} people.")
        return tracks[:MAX_CROWD]
    if person is None and len(tracks) > 1:
        others = "is 1 other" if len(tracks) == 2 else f"are {len(tracks) - 1} others"
        notes.append(f"Took the most prominent person; there {others}. Choose by number, from 0, or take all.")
    if not 0 <= (person or 0) < len(tracks):
        choices = "only person 0" if len(tracks) == 1 else f"people 0 to {len(tracks) - 1}"
        raise MotionwrightError(f"There is no person {person}: the footage has {choices}. Choose from those, or all.")
    return [tracks[person or 0]]


def _absorb(pixels: Floats, confidence: Floats, depth: Floats, owners: Ints, pieces: Ints) -> None:
    """Give the rows `owners`, in place, the points of which their `pieces` are surer."""
    pairs, points = np.nonzero(confidence[pieces] > confidence[owners])
    for values in (pixels, confidence, depth):
        values[owners[pairs], points] = values[pieces[pairs], points]


def _keypoints(found: Detections, rows: Ints, poses: Keypoints) -> Keypoints:
    """The `rows` of all `poses` on every frame, without the face's mesh or hands that were never tracked."""
    names, pixels, confidence = poses.names, poses.pixels, poses.confidence
    has_hands = any(confidence[rows, index].any() for index, name in enumerate(names) if "_hand_" in name)
    kept = [i for i, name in enumerate(names) if not name.startswith("face") and (has_hands or "_hand_" not in name)]
    frames = found.frames[rows] - found.span[0]
    positions = np.zeros((found.frame_count, len(kept), 2), np.float32)
    sure = np.zeros(positions.shape[:2], np.float32)
    positions[frames], sure[frames] = np.nan_to_num(pixels[rows][:, kept]), confidence[rows][:, kept]
    depth = np.full_like(sure, np.nan)
    if poses.depth is not None:
        depth[frames] = poses.depth[rows][:, kept]
    return Keypoints(
        tuple(names[index] for index in kept), positions, sure, depth if np.isfinite(depth).any() else None
    )
