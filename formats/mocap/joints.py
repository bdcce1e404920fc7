"""3D joint positions in an array, in SMPL's order or a common detector's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.landmark_fitting import fit_landmarks
from ...motion.body.pose_fitting import fit_body
from ...motion.body.smpl import LIMB_JOINTS, SMPL
from ...motion.errors import MotionwrightError
from ...motion.footage.keypoints import BODY_POINTS
from ...motion.math.signals import fill_gaps
from ...motion.motion import Motion
from ..io.limits import MAX_VALUE, check_frames
from ..io.units import METRES_IN
from ..keypoints.custom.fields import stated_rate
from ..keypoints.layouts import LAYOUTS
from .smpl.take import BodyShape, Take, first_key, numbers, rotations_to_poses

NAME = "3D joint positions"

_KEYS = ("joints", "joints3d", "joints_3d", "keypoints3d", "keypoints_3d", "positions", "reconstruction", "arr_0")
_SMPL_COUNTS = (22, 24, 45, 52, 55, 73, 127, 144)  # what the smplx package gives; SMPL's joints come first
_LIMBS = [SMPL.names[joint] for joint in LIMB_JOINTS]
_BONES = [
    (f"{side}_{start}", f"{side}_{end}")
    for start, end in (("hip", "knee"), ("knee", "ankle"), ("shoulder", "elbow"), ("elbow", "wrist"))
    for side in ("left", "right")
]
_USUAL_LENGTHS = np.linalg.norm(SMPL.offsets[[SMPL.names.index(end) for _, end in _BONES]], axis=-1)
_MOST_MISFIT = 0.3
_LEAST_DEPTH = 0.02


def recognises(content: Any) -> bool:
    if isinstance(content, Mapping):
        content = content.get(first_key(content, *_KEYS))
    return isinstance(content, np.ndarray) and content.ndim in (3, 4) and content.shape[-1] == 3


def read(content: Any) -> list[Take]:
    fields = content if isinstance(content, Mapping) else {_KEYS[0]: content}
    key = first_key(fields, *_KEYS) or _KEYS[0]
    fps = stated_rate(numbers(fields, "fps", 1).item()) if "fps" in fields else None
    return [take_from_points(clip, fps) for clip in numbers(fields, key, -1, *fields[key].shape[-3:])]


def take_from_joints(joints: Floats, fps: float | None = None, usual_fps: float = 30.0) -> Take:
    """A take whose joints follow SMPL joints (T, 22, 3), in any units, where NaN is a gap."""
    points, notes = _prepared(dict(zip(SMPL.names, np.moveaxis(joints, 1, 0), strict=True)), list(SMPL.names))
    return _fitted(fit_body(np.stack(list(points.values()), axis=1), fps or usual_fps), fps, notes)


def take_from_points(points: Floats, fps: float | None, names: tuple[str, ...] | None = None) -> Take:
    """A take that follows points (T, K, 3) with these names, or else in whichever known order fits them best."""
    count = points.shape[1]
    if names is None and count in _SMPL_COUNTS:
        return take_from_joints(points[:, : len(SMPL)], fps)
    layouts = [names] if names else [layout for layout in LAYOUTS.values() if len(layout) == count]
    if not layouts:
        raise MotionwrightError(f"No known skeleton has {count} joints. Save SMPL's 22 joints, or a TRC with names.")
    readings = [dict(zip(layout, np.moveaxis(points, 1, 0), strict=True)) for layout in layouts]
    named = readings[0] if len(readings) == 1 else min(readings, key=_misfit)
    if named.keys() >= set(SMPL.names):
        return take_from_joints(np.stack([named[name] for name in SMPL.names], axis=1), fps)
    landmarks, notes = _prepared({name: named[name] for name in BODY_POINTS if name in named}, _LIMBS)
    return _fitted(fit_landmarks(landmarks, fps or 30.0), fps, notes)


def _prepared(points: dict[str, Floats], needed: list[str]) -> tuple[dict[str, Floats], list[str]]:
    """The points that were ever seen, in metres and without gaps, and notes on what that took."""
    check_frames(max(map(len, points.values()), default=0))
    known = {name: (np.abs(values) < MAX_VALUE).all(axis=1, keepdims=True) for name, values in points.items()}
    known = {name: seen for name, seen in known.items() if seen.any()}
    if absent := [name.replace("_", " ") for name in needed if name not in known]:
        raise MotionwrightError(f"It has no position for the {', '.join(absent[:4])}. A whole body is needed.")
    filled = {name: fill_gaps(np.where(seen, points[name], 0), seen) for name, seen in known.items()}
    across, _, depth = np.sort(np.median(np.ptp(np.stack(list(filled.values())), axis=0), axis=0))[::-1]
    if depth < _LEAST_DEPTH * across:  # The third number is a score, or nothing.
        raise MotionwrightError("It holds 2D keypoints. Use Capture on it.")
    if not _misfit(points) < _MOST_MISFIT:
        raise MotionwrightError(
            "Its numbers are not the joints of a person: the limbs do not keep a human's lengths. "
            "If they are rotations, save them as `poses` in an npz."
        )

    size = float(np.nanmedian(_lengths(points) / _USUAL_LENGTHS))
    unit = min(METRES_IN, key=lambda name: abs(np.log(size * METRES_IN[name])))
    scale, notes = METRES_IN[unit], ["Rotations were worked out from the positions; the wrists are left straight."]
    if not 0.5 < size * scale < 1.4:
        scale = 1 / size
        notes.append("Its units are unknown, so the body was given a standard size.")
    elif scale != 1:
        notes.append(f"Took its units to be {unit}.")
    if gaps := sum(int(np.sum(~known[name])) for name in needed):
        notes.append(f"{gaps} missing joint positions were bridged.")
    return {name: scale * values for name, values in filled.items()}, notes


def _lengths(points: dict[str, Floats]) -> Floats:
    return np.stack([np.linalg.norm(points[end] - points[start], axis=-1) for start, end in _BONES], axis=1)


def _misfit(points: dict[str, Floats]) -> float:
    """How far the limbs are from a person's proportions, as a mean share of their length."""
    ratios = _lengths(points) / _USUAL_LENGTHS
    ratios = ratios[np.isfinite(ratios)]
    size = np.median(ratios) if ratios.size else 0.0
    return float(np.mean(np.abs(ratios / size - 1))) if size > 0 else np.inf


def _fitted(body: Motion, fps: float | None, notes: list[str]) -> Take:
    shape = BodyShape()
    return Take(
        rotations_to_poses(body.rotations),
        body.root_positions - shape.rest_pelvis,
        shape,
        up="+Y",
        check_up=True,
        fps=fps,
        usual_fps=body.fps,
        skeleton=body.skeleton,
        notes=tuple(notes),
    )
